"""Direct evaluation: levels and equations as loops on a small register machine."""
