"""Visits and rewrites the nodes of a syntax tree, which may share parts."""

from dataclasses import fields, is_dataclass, replace


def parts(value):
    """The nodes directly in a node, or in a list or tuple."""
    members = [getattr(value, f.name) for f in fields(value)] if is_dataclass(value) else value
    for member in members:
        if is_dataclass(member):
            yield member
        elif isinstance(member, list | tuple):
            yield from parts(member)


def walk(node):
    """The node and all below it, breadth first and once each."""
    found, seen = [node], {node}
    for parent in found:
        for part in parts(parent):
            if part not in seen:
                seen.add(part)
                found.append(part)
    return found


def substitute(value, replacements, change=lambda node: node):
    """A copy that shares what the original shares. It adds the copied nodes to `replacements`.

    `change` is applied to each node that is not replaced, after its parts.
    """
    if isinstance(value, list | tuple):
        return type(value)(substitute(member, replacements, change) for member in value)
    if not is_dataclass(value):
        return value
    if value not in replacements:
        old = {field.name: getattr(value, field.name) for field in fields(value)}
        new = {name: substitute(member, replacements, change) for name, member in old.items()}
        replacements[value] = change(value if new == old else replace(value, **new))
    return replacements[value]
