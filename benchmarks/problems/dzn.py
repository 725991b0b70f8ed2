"""The command lines of the generators and oracles, and the small part of .dzn that they use."""

import ast
import re
import sys
from pathlib import Path


def write(**data):
    for name, value in data.items():
        if isinstance(value, list) and value and isinstance(value[0], list | tuple):
            rows = "\n  | ".join(", ".join(map(str, row)) for row in value)
            print(f"{name} = [| {rows} |];")
        else:
            print(f"{name} = {value};")


def read(path):
    data = {}
    for name, value in re.findall(r"(\w+)\s*=\s*([^;]*);", re.sub(r"%.*", "", path.read_text())):
        if value.startswith("[|"):
            value = "[[" + value[2:-2].replace("|", "],[") + "]]"
        data[name] = ast.literal_eval(value)
    return data


def arguments():
    return [int(word) for word in sys.argv[1:]]


def arguments_and_seed(count):
    """`count` numbers. The last is the seed, which is 1 unless it is given."""
    return [*arguments(), 1][:count]


def report(names, solve):
    """Solves the data file on the command line, and prints `name = answer;` for each name."""
    answers = solve(**read(Path(sys.argv[1])))
    pairs = zip(names, answers, strict=True) if isinstance(names, tuple) else [(names, answers)]
    write(**dict(pairs))
