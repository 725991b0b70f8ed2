"""Linear and mixed-integer programs in HiGHS, scaled and checked."""
