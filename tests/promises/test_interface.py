"""A program written against a release keeps working: nothing that a release offered may go."""

import pytest

from tests.promises import interface

RELEASED = interface.released()


def entries(part):
    return [pytest.param(name, kept, id=name) for name, kept in sorted(RELEASED[part].items())]


@pytest.fixture(scope="module")
def today():
    return {"names": interface.public_names(), "required": interface.required(), "flags": interface.flags()}


@pytest.mark.parametrize(("name", "kept"), entries("names"))
def test_a_public_name_keeps_its_arguments_attributes_and_presets(today, name, kept):
    assert kept - set(today["names"][name]) == set()


@pytest.mark.parametrize(("name", "then"), entries("required"))
def test_a_function_requires_no_new_argument(today, name, then):
    assert set(today["required"][name]) <= then


@pytest.mark.parametrize(("command", "kept"), entries("flags"))
def test_a_command_keeps_its_flags(today, command, kept):
    assert kept - set(today["flags"][command]) == set()


@pytest.mark.parametrize(("call", "kept"), entries("attributes"))
def test_a_result_keeps_its_attributes(call, kept):
    result = interface.CALLS[call]()
    assert [name for name in kept if not hasattr(result, name)] == []


@pytest.mark.parametrize(
    ("command", "kept"), [each for each in entries("json") if each.values[0] not in interface.FLOW_COMMANDS]
)
def test_a_command_keeps_its_json_keys(command, kept, tmp_path):
    """The tests of the flows check the commands that start Prefect, with `lost_keys`."""
    assert kept - set(interface.json_keys(command, tmp_path)) == set()
