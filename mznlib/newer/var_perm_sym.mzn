% For compilers that lack this global.
