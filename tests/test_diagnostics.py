"""The solver holds no sentences, and each of its diagnostics has text that fits its values."""

import ast
import builtins
import copy
import inspect
import pickle
import re
from pathlib import Path
from string import Formatter

import pytest

from lcr_desktop.exhibit.disclosure import UNRESTRICTED, Disclosure
from lcr_desktop.messages import TEMPLATES
from solver import codes
from solver.codes import MarketError, ResultAlert, ResultNote
from solver.diagnostics import Code, get_code, is_alert
from solver.disclosure import prefix_message
from solver.edits import Project
from solver.errors import InputError

SOLVER = Path(codes.__file__).parent
TREES = {path.relative_to(SOLVER): ast.parse(path.read_bytes()) for path in SOLVER.rglob("*.py")}
CODES = {
    str(code): code
    for each in vars(codes).values()
    if isinstance(each, type) and issubclass(each, Code)
    for code in each
}


def list_sentences(node):
    """Yield each string that reads as prose. Names and labels are short, and have no full stop."""
    match node:
        case ast.Expr(value=ast.Constant()) | ast.Assert():
            return
        case ast.Raise(exc=ast.Call(func=ast.Name(id=name))) if hasattr(builtins, name):
            return  # A built-in exception reports a programming error.
        case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant(value=str(text))) if (
            name.isupper() and not text.endswith(".")
        ):
            return  # An enum's value is a label that workbooks or the JSON store.
        case ast.Call(
            func=ast.Name(id="InputError" | "ProjectError" | "public" | "report" | "report_wait"),
            args=[ast.Constant() | ast.JoinedStr() as text, *_],
        ):
            yield ast.unparse(text)
        case ast.Dict(values=values):
            yield from list_sentences(ast.List(values))
        case ast.JoinedStr() | ast.Constant(value=str()):
            parts = getattr(node, "values", [node])
            text = "".join(part.value if isinstance(part, ast.Constant) else "_" for part in parts)
            if len(re.findall(r"[A-Za-z]+(?= |$)", text)) > 3 or re.search(r" \w+\.( |$)", text):
                yield text
        case _:
            for child in ast.iter_child_nodes(node):
                yield from list_sentences(child)


@pytest.mark.parametrize(
    "source",
    ['report("Sampling")', 'warn(f"{name} is retired.")', 'ADVICE = "Sample more years."'],
)
def test_a_sentence_is_detected(source):
    assert list(list_sentences(ast.parse(source)))


def test_the_solver_holds_no_sentence():
    assert [(str(path), text) for path in TREES for text in list_sentences(TREES[path])] == []


def list_fields(template):
    if not isinstance(template, str):
        return set(inspect.signature(template).parameters)
    return {field.partition(".")[0] for _, field, *_ in Formatter().parse(template) if field}


def test_every_code_is_used_and_is_given_the_values_that_its_text_names():
    assert set(TEMPLATES) == set(CODES.values())
    nodes = [node for tree in TREES.values() for node in ast.walk(tree)]
    assert set(CODES) <= {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        if code := CODES.get(ast.unparse(call.func)):
            assert {each.arg for each in call.keywords} == list_fields(TEMPLATES[code]), code


def test_a_prefix_or_a_copy_keeps_the_code_and_the_redaction():
    alert = ResultAlert.IRM_HELD_DESPITE_CAPACITY(irm_pct=24.5, added_mw=123.4)
    prefixed = prefix_message("CHPE In: ", alert)
    for each in (prefixed, copy.deepcopy(prefixed), pickle.loads(pickle.dumps(prefixed))):
        assert is_alert(each) and each.values["added_mw"] == 123.4
        assert "123.4" in UNRESTRICTED.redact(each)
        assert Disclosure().redact(each) == f"CHPE In: {ResultNote.IRM_HELD(irm_pct=24.5)}"
    assert not is_alert(ResultNote.IRM_HELD(irm_pct=24.5))


def test_text_that_declares_nothing_is_withheld():
    assert Disclosure().redact(MarketError.NO_LOCALITY(resource="Unit 1")) == ""


def test_an_error_has_a_code_and_reads_as_text():
    with pytest.raises(InputError, match="Battery needs a Zone") as raised:
        Project("Battery")
    assert get_code(raised.value) is codes.ProjectFault.INCOMPLETE
