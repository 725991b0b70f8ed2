"""Runs that write a policy."""

import json

from support import MODELS, run_ncp


def write_policy(folder, model, *flags, **options):
    """The run's result and its policy as plain JSON. The file is `folder`/policy.json."""
    path = folder / "policy.json"
    if isinstance(model, str):
        model = f'include "ncp.mzn";\n{model}'
    result = run_ncp(model, "--policy", path, *flags, **options)
    return result, json.loads(path.read_text())


def write_gallery_policy(folder, model, instance, *flags):
    data = MODELS / "data" / f"{model}_{instance}.dzn"
    return write_policy(folder, MODELS / f"{model}.mzn", *flags, data=data)


def chain_flatzinc(depth):
    """Nested exists, each of which must choose the opposite of the one before, starting with 1."""
    variables, constraints = ["var bool: r0 :: output_var;"], []
    for k in range(depth):
        variables += [
            f"var 0..1: z{k} :: var_is_introduced;",
            *(f"var bool: {name} :: var_is_introduced;" for name in (f"m{k}", f"d{k}", f"b{k}")),
        ]
        inner = ""
        if k + 1 < depth:
            variables.append(f"var bool: r{k + 1} :: var_is_introduced;")
            inner = f",r{k + 1}"
        constraints += [
            f'constraint fzn_ncp_local(z{k},"bit",[],m{k}) :: defines_var(m{k});',
            f"constraint int_ne_reif(z{k},{f'z{k - 1}' if k else 0},d{k}) :: defines_var(d{k});",
            f"constraint array_bool_and([m{k},d{k}{inner}],b{k}) :: defines_var(b{k});",
            f'constraint fzn_ncp_bool("exists",b{k},r{k}) :: defines_var(r{k});',
        ]
    return "\n".join([*variables, *constraints, "solve satisfy;\n"])
