import tomllib
from pathlib import Path

import grimp
import networkx as nx

SETTINGS = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))


def test_no_module_imports_itself_by_any_route():
    """Imports inside functions, and those for type checking, count too."""
    modules = grimp.build_graph(*SETTINGS["tool"]["importlinter"]["root_packages"], cache_dir=None)
    imports = nx.DiGraph(
        (one, other) for one in modules.modules for other in modules.find_modules_directly_imported_by(one)
    )
    assert len(imports) > 100
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []
