"""Linear forms of levels, and the algorithms that solve them with HiGHS."""
