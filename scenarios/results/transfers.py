"""The transfer graph: as a result stores it, in networkx, and as GraphML."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import networkx as nx

    from ...fund.measures import Graph

UNCLAIMED = "unclaimed"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def describe(graph: "Graph") -> dict[str, Any]:
    """`nodes` are records, and `edges` are [payer, receiver, market value], with nodes counted from 0."""
    roster, flows, node, names = graph.pool.roster, graph.flows, graph.node, graph.names
    people = np.bincount(node, roster.count)
    columns = {
        "members": people.astype(int),
        "age": np.bincount(node, roster.count * roster.lives.age) / people,
        "wealth": np.bincount(node, roster.count * roster.wealth),
    }
    taken = set(names)
    alias = next(name for n in range(1, len(names) + 2) if (name := UNCLAIMED + " (member)" * n) not in taken)
    nodes = [
        {"name": alias if name == UNCLAIMED else name} | {key: column[i].item() for key, column in columns.items()}
        for i, name in enumerate(names)
    ]
    nodes.append({"name": UNCLAIMED})
    net = flows - flows.T
    for record, received in zip(nodes, net.sum(axis=0).tolist(), strict=True):
        record["net_transfer"] = received
    paid = (net > 0) & np.isfinite(net)
    edges = [[i, j, value] for (i, j), value in zip(np.argwhere(paid).tolist(), net[paid].tolist(), strict=True)]
    return {"paths": len(graph.paths), "nodes": nodes, "edges": edges}


def to_graph(described: dict[str, Any]) -> "nx.DiGraph":
    import networkx as nx

    graph = nx.DiGraph(paths=described["paths"])
    names = [node["name"] for node in described["nodes"]]
    for node in described["nodes"]:
        graph.add_node(
            node["name"], **{key: value for key, value in node.items() if key != "name" and value is not None}
        )
    graph.add_weighted_edges_from(
        (names[i], names[j], value) for i, j, value in described["edges"] if value is not None
    )
    return graph


def to_graphml(graph: "nx.DiGraph", comment: str) -> str:
    import networkx as nx

    # XML can't hold these characters even as references, so they are spelt out.
    spelt = nx.relabel_nodes(graph, {name: _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], name) for name in graph})
    body = "\n".join(nx.generate_graphml(spelt, prettyprint=False))
    return f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {comment} -->\n{body}\n'
