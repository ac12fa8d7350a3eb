"""Putting nodes together, with each condition as deep as it can go."""

from collections.abc import Iterable
from dataclasses import replace

from stip.matching.features import conjuncts
from stip.matching.nodes import Block, Either, Keep, Node, PerGraph, Pipe, Projection, Step
from stip.sparql.algebra import Expression
from stip.sparql.context import is_volatile
from stip.sparql.scope import variables_of


def joined(nodes: Iterable[Node]) -> Node:
    blocks = [node if isinstance(node, Block) else Block(parts=(node,)) for node in nodes]
    atoms = tuple([atom for block in blocks for atom in block.atoms])
    parts = tuple([part for block in blocks for part in block.parts])
    conditions = tuple([condition for block in blocks for condition in block.conditions])
    if len(parts) == 1 and not atoms and not conditions:
        return parts[0]
    return Block(atoms, parts, conditions)


def piped(node: Node, steps: Iterable[Step]) -> Node:
    if not (steps := tuple(steps)):
        return node
    return Pipe(node.inner, node.steps + steps) if isinstance(node, Pipe) else Pipe(node, steps)


def filtered(node: Node, condition: Expression) -> Node:
    """The condition holds no EXISTS."""
    if is_volatile(condition):
        return piped(node, [Keep(condition)])
    if isinstance(node, Block) and not node.parts and variables_of(condition) <= node.certain:
        return Block(node.atoms, (), (*node.conditions, condition))
    for part in conjuncts(condition):
        names = variables_of(part)
        node = _pushed(node, part, names) if names <= node.certain else piped(node, [Keep(part)])
    return node


def _pushed(node: Node, condition: Expression, names: set[str]) -> Node:
    """The node is certain to bind the condition's variables."""
    match node:
        case Block(atoms=atoms, parts=parts, conditions=conditions):
            parts = tuple(
                _pushed(part, condition, names) if names and names <= part.certain else part
                for part in parts
            )
            in_part = names and any(names <= part.certain for part in parts)
            if not in_part or names <= Block(atoms).certain:
                conditions += (condition,)
            return Block(atoms, parts, conditions)
        case Either(parts=parts):
            return Either(tuple(_pushed(part, condition, names) for part in parts))
        case Pipe(inner=inner) | PerGraph(inner=inner) if names <= inner.certain:
            return replace(node, inner=_pushed(inner, condition, names))
        case Projection(inner=inner) if not node.sliced:
            return replace(node, inner=_pushed(inner, condition, names))
    return Block(parts=(node,), conditions=(condition,))
