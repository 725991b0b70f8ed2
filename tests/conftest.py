"""Makes `minizinc --solver ncp` find the `fzn-ncp` under test, without registering it."""

import json
import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")

from ncp_fzn.cli.registration import solver_configuration  # noqa: E402
from support import COMPILERS, FZN_NCP, ROOT, sample_size  # noqa: E402

SAMPLED_TESTS = 14

settings.register_profile(
    "ncp",
    max_examples=sample_size(200),
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("ncp")


def pytest_collection_modifyitems(config, items):
    """Of the tests marked `sampled`, keep an even spread of SAMPLED_TESTS, scaled as usual."""
    sampled = [item for item in items if item.get_closest_marker("sampled")]
    kept = sampled[:: max(len(sampled) // sample_size(SAMPLED_TESTS), 1)]
    if dropped := set(sampled) - set(kept):
        config.hook.pytest_deselected(items=list(dropped))
        items[:] = [item for item in items if item not in dropped]


@pytest.fixture(scope="session", autouse=True)
def solver_on_path(tmp_path_factory):
    """The path of the session's solver configuration."""
    path = tmp_path_factory.mktemp("solvers") / "ncp.msc"
    path.write_text(json.dumps(solver_configuration(str(FZN_NCP), str(ROOT / "mznlib"))))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MZN_SOLVER_PATH", str(path.parent), prepend=os.pathsep)
        yield path


@pytest.fixture(params=COMPILERS)
def compiler(request):
    """Runs a test under each MiniZinc: pass it on as `run_ncp(..., compiler=compiler)`."""
    return request.param
