"""Changes to a level's expressions that keep their meaning and make them easier to solve."""
