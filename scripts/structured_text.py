"""Runs Structured Text, by translating the tree of an independent parser into Python.

It is stricter than a PLC: mixed types, overflow, division by zero, an index out of range, an empty
statement or branch, and a name that is undeclared, illegal or declared twice are all errors.
Both sides of every operator are computed, as the standard allows.
"""

import copy
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tree_sitter_iec61131_3_st
from tree_sitter import Language, Node, Parser

INTEGERS = {"INT": 16, "DINT": 32, "LINT": 64}
BIT_STRINGS = {"BYTE": 8, "DWORD": 32}
# The type of a number as it is written, which fits any of those.
LITERAL = "LITERAL"
IDENTIFIER = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
LOGIC = {"AND": "&", "OR": "|", "XOR": "^"}
COMPARISONS = {"=": "==", "<>": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
ARITHMETIC = {"+": "{} + {}", "-": "{} - {}", "*": "{} * {}"}
ARITHMETIC |= {"/": "divide({}, {})", "MOD": "remainder({}, {})"}
COMPOUND = ("if_statement", "case_statement", "for_statement", "while_statement")
# Among the globals. No identifier looks like it.
CLOCK = "#milliseconds"

# By name in lower case: numbers, arrays as dictionaries, and the memories of blocks.
Memory = dict[str, Any]
# A type, and Python's code for the value.
Expression = tuple[str, str]


def divide(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def remainder(a: int, b: int) -> int:
    return a - divide(a, b) * b


def within(low: int, high: int, value: int) -> int:
    assert low <= value < high, f"{value} overflows"
    return value


def fitted(kind: str, code: str) -> str:
    if kind in INTEGERS:
        return f"within({-(1 << INTEGERS[kind] - 1)}, {1 << INTEGERS[kind] - 1}, {code})"
    return f"within(0, {1 << BIT_STRINGS[kind]}, {code})" if kind in BIT_STRINGS else f"({code})"


def converted(value: Expression, kind: str) -> str:
    common(value[0], kind)
    return value[1] if value[0] == kind else fitted(kind, value[1])


def common(a: str, b: str) -> str:
    has_literal = LITERAL in (a, b) and not {a, b} & {"BOOL", "TIME"}
    assert a == b or has_literal, f"{a} is mixed with {b}"
    return b if a == LITERAL else a


def text(node: Node) -> str:
    return (node.text or b"").decode()


def child(node: Node, name: str) -> Node:
    found = node.child_by_field_name(name)
    assert found is not None, f"no {name} in {text(node)}"
    return found


def parts(node: Node) -> list[Node]:
    return [part for part in node.named_children if part.type != "comment"]


def name_in(node: Node) -> str:
    assert IDENTIFIER.fullmatch(text(node)), f"{text(node)} is no identifier"
    return text(node).lower()


def on_delay(own: Memory, shared: Memory) -> None:
    if not own["was_in"]:
        own["start"] = shared[CLOCK]
    own["was_in"] = own["in"]
    own["q"] = own["in"] and shared[CLOCK] - own["start"] >= own["pt"]


@dataclass
class Pou:
    """A function, a function block, a program, or the globals of a configuration."""

    file: "File"
    name: str = ""
    # Of an array, that of its elements.
    kinds: dict[str, str] = field(default_factory=dict)
    initial: Memory = field(default_factory=dict)
    # As they are written, by the kind of their section.
    sections: dict[str, list[str]] = field(default_factory=dict)
    externals: set[str] = field(default_factory=set)
    read_only: set[str] = field(default_factory=set)
    retained: set[str] = field(default_factory=set)
    # With its own memory, and the globals.
    run: Callable[[Memory, Memory], None] = on_delay

    def read(self, node: Node) -> None:
        self.name = name_in(child(node, "name"))
        if node.type == "function_declaration":
            self.kinds[self.name] = text(child(node, "return_type"))
            self.initial[self.name] = 0
        for section in parts(node):
            for declaration in parts(section):
                if declaration.type == "variable_declaration":
                    self.declare(section, declaration)
        if node.type != "configuration_declaration":
            body = self.statements(node.children_by_field_name("body"))
            scope: Memory = {**globals(), "pous": self.file.pous}
            exec("\n".join(["def run(own, shared):", *body]), scope)
            self.run = scope["run"]

    def new(self) -> Memory:
        return copy.deepcopy(self.initial)

    def call(self, own: Memory, shared: Memory, inputs: Memory) -> Memory:
        own |= inputs
        self.run(own, shared)
        return own

    def declare(self, section: Node, declaration: Node) -> None:
        name, kind = name_in(child(declaration, "names")), child(declaration, "type")
        assert name not in self.kinds, f"{name} is declared twice"
        self.sections.setdefault(section.type, []).append(text(child(declaration, "names")))
        kind = self.file.types.get(text(kind).lower(), kind)
        is_array = kind.type == "array_type"
        self.kinds[name] = text(child(kind, "element_type") if is_array else kind)
        given = [it for it in declaration.children_by_field_name("initial_value") if it.is_named]
        values = [eval(self.typed(it, self.kinds[name])) for it in given]
        if section.type == "var_external":
            self.externals.add(name)
        elif is_array:
            low, high = (int(text(child(child(kind, "range"), end))) for end in ("lower", "upper"))
            values = values or [0] * (high + 1 - low)
            self.initial[name] = dict(zip(range(low, high + 1), values, strict=True))
        elif block := self.file.pous.get(text(kind).lower()):
            self.initial[name] = block.new()
        else:
            self.initial[name] = values[0] if values else 0
        if section.type == "var_input" or text(section).startswith("VAR CONSTANT"):
            self.read_only.add(name)
        if text(section).startswith("VAR RETAIN"):
            self.retained.add(name)

    def typed(self, node: Node, kind: str) -> str:
        return converted(self.expression(node), kind)

    def expression(self, node: Node) -> Expression:
        word = text(node)
        match node.type:
            case "integer_literal":
                return LITERAL, str(int(word[3:], 16) if word.startswith("16#") else int(word))
            case "boolean_literal":
                return "BOOL", str(word == "TRUE")
            case "time_literal":
                return "TIME", str(int(word.removeprefix("T#").removesuffix("ms")))
            case "identifier":
                place = "shared" if word.lower() in self.externals else "own"
                return self.kinds[word.lower()], f"{place}[{word.lower()!r}]"
            case "parenthesized_expression":
                return self.expression(parts(node)[0])
            case "index_expression":
                kind, array = self.expression(child(node, "object"))
                return kind, f"{array}[{self.typed(child(node, 'index'), LITERAL)}]"
            case "member_access_expression":
                kind, block = self.expression(child(node, "object"))
                member = name_in(child(node, "member"))
                return self.file.pous[kind.lower()].kinds[member], f"{block}[{member!r}]"
            case "unary_expression" if word.startswith("NOT"):
                return "BOOL", f"(not {self.typed(child(node, 'operand'), 'BOOL')})"
            case "binary_expression":
                return self.binary(node)
            case "call_expression":
                name, arguments = text(child(node, "function")), parts(child(node, "arguments"))
                return self.function(name, [self.expression(it) for it in arguments])
        raise AssertionError(f"unknown {node.type}: {word}")

    def binary(self, node: Node) -> Expression:
        sign = text(child(node, "operator"))
        sides = [self.expression(child(node, it)) for it in ("left", "right")]
        kind = common(sides[0][0], sides[1][0])
        left, right = (converted(it, kind) for it in sides)
        is_bits = kind == "BOOL" or kind in BIT_STRINGS
        assert sign in ("=", "<>") or (sign in LOGIC) == is_bits, f"{sign} on {kind}"
        if sign in ARITHMETIC:
            return kind, fitted(kind, ARITHMETIC[sign].format(left, right))
        return kind if sign in LOGIC else "BOOL", f"({left} {(LOGIC | COMPARISONS)[sign]} {right})"

    def function(self, name: str, arguments: list[Expression]) -> Expression:
        source, _, target = name.partition("_TO_")
        if name == "SEL":
            condition, low, high = arguments
            kind = common(low[0], high[0])
            both = f"({converted(low, kind)}, {converted(high, kind)})"
            return kind, f"{both}[{converted(condition, 'BOOL')}]"
        if name == "SHR" and arguments[0][0] in BIT_STRINGS:
            return arguments[0][0], f"({arguments[0][1]} >> {converted(arguments[1], LITERAL)})"
        if target in INTEGERS | BIT_STRINGS:
            return target, fitted(target, converted(arguments[0], source))
        callee = self.file.pous[name.lower()]
        pins = zip(map(str.lower, callee.sections["var_input"]), arguments, strict=True)
        inputs = ", ".join(f"{pin!r}: {converted(it, callee.kinds[pin])}" for pin, it in pins)
        call = f"pous[{callee.name!r}].call({callee.initial}, shared, {{{inputs}}})"
        return callee.kinds[callee.name], f"{call}[{callee.name!r}]"

    def statements(self, nodes: list[Node]) -> list[str]:
        """Their lines, indented."""
        lines, may_end = [], False
        for node in (it for it in nodes if it.is_named and it.type != "comment"):
            # To this parser, the semicolon after END_IF and its like is a statement.
            if not (may_end and node.type == "empty_statement"):
                lines += self.statement(node)
            may_end = node.type in COMPOUND
        assert lines, "a branch has no statement"
        return [f" {line}" for line in lines]

    def statement(self, node: Node) -> list[str]:
        body = node.children_by_field_name("body")
        match node.type:
            case "assignment_statement":
                name = text(child(node, "left")).split("[")[0].lower()
                assert name not in self.read_only, f"{name} is written"
                kind, place = self.expression(child(node, "left"))
                # Reading it first checks the index.
                return [place, f"{place} = {self.typed(child(node, 'right'), kind)}"]
            case "invocation_statement":
                return [self.invocation(parts(node)[0])]
            case "for_statement":
                kind, place = self.expression(child(node, "control"))
                start, end = (self.typed(child(node, it), kind) for it in ("start", "end"))
                return [f"for {place} in range({start}, {end} + 1):", *self.statements(body)]
            case "while_statement":
                condition = self.typed(child(node, "condition"), "BOOL")
                return [f"while {condition}:", *self.statements(body)]
        assert node.type in COMPOUND, f"unknown {node.type}"
        clauses = [node] if node.type == "if_statement" else []
        lines: list[str] = []
        for clause in clauses + [it for it in parts(node) if it.type.endswith("_clause")]:
            lines.append(f"{'elif' if lines else 'if'} {self.test(node, clause)}:")
            name = "consequence" if clause.type == "if_statement" else "body"
            lines += self.statements(clause.children_by_field_name(name))
        return lines

    def invocation(self, call: Node) -> str:
        kind, block = self.expression(child(call, "function"))
        callee, inputs = self.file.pous[kind.lower()], []
        for argument in parts(child(call, "arguments")):
            pin = name_in(child(argument, "name"))
            inputs.append(f"{pin!r}: {self.typed(child(argument, 'value'), callee.kinds[pin])}")
        return f"pous[{kind.lower()!r}].call({block}, shared, {{{', '.join(inputs)}}})"

    def test(self, statement: Node, clause: Node) -> str:
        if clause.type == "else_clause":
            return "True"
        if clause.type == "case_clause":
            labels = [int(text(part)) for part in parts(clause) if part.type == "case_value"]
            return f"{self.typed(child(statement, 'subject'), LITERAL)} in {labels}"
        return self.typed(child(clause, "condition"), "BOOL")


class File:
    """Each file stands alone."""

    def __init__(self, path: str) -> None:
        parser = Parser(Language(tree_sitter_iec61131_3_st.language()))
        root = parser.parse(Path(path).read_bytes()).root_node
        assert not root.has_error, f"{path} does not parse: {root}"
        self.types: dict[str, Node] = {}
        self.pous: dict[str, Pou] = {}
        self.declared: dict[str, list[Pou]] = {}
        timer = Pou(self, "ton", {"in": "BOOL", "pt": "TIME", "q": "BOOL"})
        timer.initial = dict.fromkeys(["in", "pt", "q", "was_in", "start"], 0)
        self.pous[timer.name] = timer
        for node in parts(root):
            if node.type == "type_declaration":
                for it in parts(node):
                    self.types[name_in(child(it, "name"))] = child(it, "definition")
                continue
            pou = Pou(self)
            pou.read(node)
            assert pou.name not in self.pous, f"{pou.name} is declared twice"
            self.pous[pou.name] = pou
            self.declared.setdefault(node.type.removesuffix("_declaration"), []).append(pou)
