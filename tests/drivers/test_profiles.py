import tomllib
from copy import deepcopy

import pytest

from zerospan_drivers.profiles import apply_profile, model_of, profile_files

PROFILE = {
    "model": {"name": "Unit", "confirmed": "One manual"},
    "driver": "ak",
    "baud": 9600,
    "channel": [{"id": "CO", "field": 1}, {"id": "O2", "field": 2}],
}


def test_the_station_has_the_last_word():
    before = deepcopy(PROFILE)
    station = {"profile": "unit", "baud": 19200, "channel": [{"id": "NO", "field": 3}, {"id": "CO", "range": 50}]}
    assert apply_profile(PROFILE, station) == {
        "driver": "ak",
        "baud": 19200,
        "channel": [{"id": "CO", "field": 1, "range": 50}, {"id": "O2", "field": 2}, {"id": "NO", "field": 3}],
    }
    assert before == PROFILE


def test_channels_keeps_only_those_named():
    table = apply_profile(PROFILE, {"channels": ["O2"]})
    assert table == {"driver": "ak", "baud": 9600, "channel": [{"id": "O2", "field": 2}]}


@pytest.mark.parametrize(
    ("profile", "station", "words"),
    [
        ({"model": None}, {}, "no .model. table"),
        ({"model": {"name": "Unit"}}, {}, "model, confirmed"),
        ({"profile": "other"}, {}, "build on another"),
        ({"channel": {"id": "CO"}}, {}, "double brackets"),
        ({}, {"channel": [{"range": 5}]}, "no id"),
        ({}, {"channel": [{"id": "CO"}, {"id": "CO"}]}, "rename one"),
        ({}, {"channels": "CO"}, "square brackets"),
        ({}, {"channels": ["C0"]}, "Choose from CO, O2"),
        ({}, {"channels": ["CO"], "channel": [{"id": "O2"}]}, "would not be logged"),
    ],
)
def test_a_mistake_is_refused_with_its_mend(profile, station, words):
    with pytest.raises(ValueError, match=words):
        apply_profile(PROFILE | profile, station)


def test_the_users_own_profiles_win(tmp_path):
    (tmp_path / "profiles").mkdir()
    own = tmp_path / "profiles" / "example-sampler-line.toml"
    own.touch()
    assert profile_files(tmp_path) == profile_files(None) | {own.stem: own}


def test_no_built_in_profile_claims_hardware():
    models = [model_of(tomllib.loads(path.read_text("utf-8"))) for path in profile_files(None).values()]
    assert models
    assert not any(model.tried_on_hardware for model in models)
