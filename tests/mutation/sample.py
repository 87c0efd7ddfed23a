"""A seeded sample of the mutants that Cosmic Ray's operators can make."""

import random
import re

from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

from .parts import ROOT, Mutant

SUBTLE = re.compile(
    r"Add_Sub|Sub_Add|Mul_Div|Div_Mul|BitAnd_BitOr|BitOr_BitAnd|Lt_LtE|LtE_Lt|Gt_GtE|GtE_Gt"
    r"|_Eq_NotEq|NotEq_Eq|Delete_\w+|NumberReplacer|Replace(True|False|And|Or|Break|Continue)\w+"
)
"""The slips that a person might make. Most others, such as ``>>`` for ``+``, simply crash."""


def _in_annotation(node):
    """Annotations are never evaluated, so a change in one is no mutant."""
    while node.parent:
        before = node.get_previous_sibling()
        if before is not None and node.parent.type in ("tfpdef", "annassign") and before == ":":
            return True
        if before is not None and before == "->":
            return True
        node = node.parent
    return False


def _operators(subtle):
    kinds = {name: plugins.get_operator(name) for name in sorted(plugins.operator_names())}
    return [
        kind()
        for name, kind in kinds.items()
        if not kind.arguments() and (SUBTLE.search(name) or not subtle)
    ]


def sample(paths, count, seed, subtle=False):
    """``count`` mutants of the files, and the number that they were drawn from."""
    operators, possible = _operators(subtle), []
    for path in paths:
        source = (ROOT / path).read_text("utf-8")
        nodes = list(ast_nodes(get_ast(source)))
        for operator in operators:
            places = [(node, at) for node in nodes for at, _ in operator.mutation_positions(node)]
            possible += [
                (path, line, source, operator, occurrence)
                for occurrence, (node, (line, _)) in enumerate(places)
                if not _in_annotation(node)
            ]
    chosen = random.Random(seed).sample(possible, min(count, len(possible)))
    return [Mutant(path, line, mutate_code(*how)) for path, line, *how in chosen], len(possible)
