import copy
import json
import pickle

import laborsearch as ls
from laborsearch.core.diagnostics import Diagnostic, prefixed

WARNING = Diagnostic("at-bound", "The benefit is at its bound.", "benefit", "operation")


def test_a_warning_keeps_its_code_wherever_it_goes():
    table = ls.Table(key="k", title="T", columns=("A",), rows=(), source="S", warnings=(WARNING,))
    stored = json.loads(json.dumps(WARNING.to_dict()))
    for kept in (pickle.loads(pickle.dumps(WARNING)), copy.deepcopy(WARNING), *table.warnings):
        assert kept.to_dict() == Diagnostic.of(stored).to_dict() == stored
    assert prefixed("mp", [WARNING])[0].to_dict() == stored | {"subject": "mp", "text": f"mp: {WARNING}"}


def test_json_lists_the_texts_as_warnings_and_the_codes_as_diagnostics():
    document = json.loads(json.dumps(ls.Result(warnings=(WARNING, "A user's own.")).to_dict()))
    assert document["warnings"] == ["The benefit is at its bound.", "A user's own."]
    assert [(each["code"], each["subject"]) for each in document["diagnostics"]] == [
        ("at-bound", "benefit"),
        ("other", ""),
    ]
