"""A small PLC for the tests: it runs Structured Text from the tree of an independent parser.

    run_st.py FILE.st...

The function blocks are called in the order of the files. Each line of the standard input is one
scan: a JSON object that sets inputs by name, or `null` to reset the PLC. An input `ev_E` is wired
to the output `do_E` of any block that has one. Each scan prints a list with every block's outputs.

It is stricter than a PLC: mixed types, overflow, division by zero, an index out of range, an
empty statement or branch, and a name that is undeclared, illegal or declared twice all end it with
an error.
"""

import json
import operator
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import tree_sitter_iec61131_3_st
from tree_sitter import Language, Node, Parser

BITS = {"INT": 16, "DINT": 32, "LINT": 64}
# The type of a number as it is written, which fits any integer type.
LITERAL = "literal"
IDENTIFIER = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")

Memory = dict[str, int]
Expression = tuple[str, Callable[[Memory], int]]
Statement = Callable[[Memory], None]


def divide(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


Operators = dict[str, Callable[[int, int], int]]
LOGIC: Operators = {"AND": operator.and_, "OR": operator.or_}
EQUALITY: Operators = {"=": operator.eq, "<>": operator.ne}
ORDER: Operators = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ARITHMETIC: Operators = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "MOD": lambda a, b: a - divide(a, b) * b,
}


def text(node: Node) -> str:
    return (node.text or b"").decode()


def child(node: Node, name: str) -> Node:
    found = node.child_by_field_name(name)
    assert found is not None, f"no {name} in {text(node)}"
    return found


def parts(node: Node) -> list[Node]:
    return [part for part in node.named_children if part.type != "comment"]


def fitted(kind: str, value: int) -> int:
    if kind in BITS:
        assert -(1 << BITS[kind] - 1) <= value < 1 << BITS[kind] - 1, f"{value} overflows {kind}"
    return value


def common(a: str, b: str) -> str:
    assert a == b or (LITERAL in (a, b) and "BOOL" not in (a, b)), f"{a} is mixed with {b}"
    return b if a == LITERAL else a


@dataclass
class Pou:
    """A function or a function block. Names are kept in lower case."""

    functions: dict[str, "Pou"]
    name: str = ""
    kinds: dict[str, str] = field(default_factory=dict)
    initial: Memory = field(default_factory=dict)
    arrays: dict[str, dict[int, int]] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    read_only: set[str] = field(default_factory=set)

    def read(self, node: Node) -> None:
        self.name = text(child(node, "name"))
        assert IDENTIFIER.fullmatch(self.name), f"{self.name} is no identifier"
        if node.type == "function_declaration":
            self.kinds[self.name.lower()] = text(child(node, "return_type"))
        for section in parts(node):
            for declaration in parts(section):
                if declaration.type == "variable_declaration":
                    self.declare(section, declaration)
        self.run = self.statements(node.children_by_field_name("body"))

    def declare(self, section: Node, declaration: Node) -> None:
        written, kind = text(child(declaration, "names")), child(declaration, "type")
        name = written.lower()
        assert IDENTIFIER.fullmatch(name), f"{name} is no identifier"
        assert name not in self.kinds, f"{name} is declared twice"
        is_array = kind.type == "array_type"
        self.kinds[name] = text(child(kind, "element_type") if is_array else kind)
        given = [it for it in declaration.children_by_field_name("initial_value") if it.is_named]
        values = [self.typed(it, self.kinds[name])({}) for it in given]
        if is_array:
            low, high = (int(text(child(child(kind, "range"), end))) for end in ("lower", "upper"))
            self.arrays[name] = dict(zip(range(low, high + 1), values, strict=True))
        else:
            self.initial[name] = values[0] if values else 0
        if section.type == "var_input":
            self.inputs.append(written)
        if section.type == "var_output":
            self.outputs.append(written)
        if section.type == "var_input" or text(section).startswith("VAR CONSTANT"):
            self.read_only.add(name)

    def typed(self, node: Node, kind: str) -> Callable[[Memory], int]:
        found, value = self.expression(node)
        common(found, kind)
        return lambda memory: fitted(kind, value(memory))

    def expression(self, node: Node) -> Expression:
        word = text(node)
        match node.type:
            case "integer_literal":
                return LITERAL, lambda _: int(word)
            case "boolean_literal":
                return "BOOL", lambda _: word == "TRUE"
            case "identifier":
                return self.kinds[word.lower()], operator.itemgetter(word.lower())
            case "parenthesized_expression":
                return self.expression(parts(node)[0])
            case "index_expression":
                name = text(child(node, "object")).lower()
                index, array = self.typed(child(node, "index"), LITERAL), self.arrays[name]
                return self.kinds[name], lambda memory: array[index(memory)]
            case "unary_expression" if word.startswith("NOT"):
                operand = self.typed(child(node, "operand"), "BOOL")
                return "BOOL", lambda memory: not operand(memory)
            case "binary_expression":
                return self.binary(node)
            case "call_expression":
                return self.call(text(child(node, "function")), parts(child(node, "arguments")))
        raise AssertionError(f"unknown {node.type}: {word}")

    def binary(self, node: Node) -> Expression:
        """Both sides are always computed, as the standard allows."""
        sign = text(child(node, "operator"))
        (a, left), (b, right) = (self.expression(child(node, it)) for it in ("left", "right"))
        kind = common(a, b)
        assert sign in EQUALITY or (sign in LOGIC) == (kind == "BOOL"), f"{sign} on {kind}"
        apply = (LOGIC | EQUALITY | ORDER | ARITHMETIC)[sign]
        result = kind if sign in ARITHMETIC else "BOOL"
        if kind == "BOOL":
            return result, lambda memory: apply(left(memory), right(memory))
        return result, lambda memory: fitted(
            result, apply(fitted(kind, left(memory)), fitted(kind, right(memory)))
        )

    def call(self, name: str, arguments: list[Node]) -> Expression:
        if name == "SEL":
            condition = self.typed(arguments[0], "BOOL")
            (a, low), (b, high) = (self.expression(argument) for argument in arguments[1:])
            return common(a, b), lambda memory: (low(memory), high(memory))[condition(memory)]
        function = self.functions[name.lower()]
        pairs = zip(function.inputs, arguments, strict=True)
        values = {pin: self.typed(argument, function.kinds[pin]) for pin, argument in pairs}

        def result(memory: Memory) -> int:
            frame = function.initial | {pin: value(memory) for pin, value in values.items()}
            function.run(frame)
            return frame[name.lower()]

        return function.kinds[name.lower()], result

    def statements(self, nodes: list[Node]) -> Statement:
        steps, may_end = [], False
        for node in (it for it in nodes if it.is_named and it.type != "comment"):
            # To this parser, the semicolon after END_IF or END_CASE is a statement.
            if not (may_end and node.type == "empty_statement"):
                steps.append(self.statement(node))
            may_end = node.type in ("if_statement", "case_statement")
        assert steps, "a branch has no statement"

        def run(memory: Memory) -> None:
            for step in steps:
                step(memory)

        return run

    def statement(self, node: Node) -> Statement:
        if node.type == "assignment_statement":
            name = text(child(node, "left")).lower()
            assert name not in self.read_only, f"{name} is written"
            value = self.typed(child(node, "right"), self.kinds[name])
            return lambda memory: memory.__setitem__(name, value(memory))
        assert node.type in ("if_statement", "case_statement"), f"unknown {node.type}"
        branches = [(self.test(node, it), self.branch(it)) for it in self.clauses(node)]

        def run(memory: Memory) -> None:
            for holds, body in branches:
                if holds(memory):
                    return body(memory)

        return run

    @staticmethod
    def clauses(node: Node) -> list[Node]:
        own = [node] if node.type == "if_statement" else []
        return own + [part for part in parts(node) if part.type.endswith("_clause")]

    def branch(self, clause: Node) -> Statement:
        name = "consequence" if clause.type == "if_statement" else "body"
        return self.statements(clause.children_by_field_name(name))

    def test(self, statement: Node, clause: Node) -> Callable[[Memory], int]:
        if clause.type == "else_clause":
            return lambda _: True
        if clause.type == "case_clause":
            subject = self.typed(child(statement, "subject"), LITERAL)
            labels = [int(text(part)) for part in parts(clause) if part.type == "case_value"]
            return lambda memory: subject(memory) in labels
        return self.typed(child(clause, "condition"), "BOOL")


def load(paths: list[str]) -> list[Pou]:
    parser = Parser(Language(tree_sitter_iec61131_3_st.language()))
    blocks, names = [], set()
    for path in paths:
        root = parser.parse(Path(path).read_bytes()).root_node
        assert not root.has_error, f"{path} does not parse: {root}"
        # Each file stands alone.
        functions: dict[str, Pou] = {}
        for node in parts(root):
            pou = Pou(functions)
            pou.read(node)
            assert pou.name.lower() not in names, f"{pou.name} is declared twice"
            names.add(pou.name.lower())
            if node.type == "function_declaration":
                functions[pou.name.lower()] = pou
            else:
                blocks.append(pou)
    return blocks


def main() -> None:
    blocks = load(sys.argv[1:])
    memories = [dict(block.initial) for block in blocks]
    signals: Memory = {}
    for line in sys.stdin:
        if (scan := json.loads(line)) is None:
            memories, signals = [dict(block.initial) for block in blocks], {}
            continue
        signals |= scan
        results = []
        for block, memory in zip(blocks, memories, strict=True):
            memory |= {pin.lower(): signals[pin] for pin in block.inputs if pin in signals}
            block.run(memory)
            outputs = {pin: bool(memory[pin.lower()]) for pin in block.outputs}
            signals |= {f"ev{pin[2:]}": on for pin, on in outputs.items() if pin.startswith("do_")}
            results.append(outputs)
        print(json.dumps(results), flush=True)


if __name__ == "__main__":
    main()
