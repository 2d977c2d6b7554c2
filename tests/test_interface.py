"""What editors and readers see of the public interface."""

import ast
import inspect
import re
from pathlib import Path

import pytest
from numpydoc.validate import validate

import shamal
from shamal.accessor import STEPS
from shamal.cli.arguments import build_parser, commands_of

SOURCE = Path(shamal.__file__).parent
FUNCTIONS = [name for name in shamal.__all__ if inspect.isfunction(getattr(shamal, name))]
# An extended summary and "See Also" are optional, and the summary starts on the first line.
OPTIONAL = {"ES01", "SA01", "GL01"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_passes_the_validation_of_numpydoc(name):
    errors = validate(f"shamal.{name}")["errors"]
    assert [error for error in errors if error[0] not in OPTIONAL] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_names_its_options(name):
    parameters = inspect.signature(getattr(shamal, name)).parameters.values()
    assert [p.name for p in parameters if p.kind == p.VAR_KEYWORD] == []


def test_each_command_is_a_public_workflow():
    for command in set(commands_of(build_parser())) - {"app"}:
        assert getattr(shamal, f"run_{command}").__module__.startswith("shamal.workflows.")


def test_each_method_of_the_accessor_is_a_public_function():
    assert set(STEPS) <= set(FUNCTIONS)


def _messages(path):
    """The strings of a module, without its docstrings."""
    tree = ast.parse(path.read_text("utf-8"))
    documentation = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if is_text and id(node) not in documentation:
            yield node.value


def test_no_message_names_a_flag_to_a_python_user():
    commands = commands_of(build_parser()).values()
    flags = {flag for command in commands for flag in command._option_string_actions}
    found = [
        f"{path.relative_to(SOURCE)}: {text}"
        for path in SOURCE.rglob("*.py")
        if path.relative_to(SOURCE).parts[0] not in ("cli", "app")
        for text in _messages(path)
        # A whole command, such as `shamal atlas --fetch`, means the same to every user.
        if flags & set(re.findall(r"--[a-z-]+", text)) and "shamal " not in text
    ]
    assert found == []
