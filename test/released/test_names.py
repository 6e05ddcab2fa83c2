"""Every released name, argument, field and flag is still there. More may be added."""

import pytest
from released import inventory


@pytest.fixture(scope="module")
def today():
    return inventory.python_names()


def lost(then, now):
    return [f"{key}: {name}" for key, names in then.items() for name in names if name not in now.get(key, ())]


@pytest.mark.parametrize("section", ["modules", "attributes"])
def test_no_name_is_lost(release, today, section):
    assert lost(release[section], today[section]) == []


def test_solvers_and_modes_keep_their_names(release, today):
    assert set(release["solvers"]) <= set(today["solvers"])
    assert release["modes"].items() <= today["modes"].items()


def test_classes_keep_their_bases_members_and_order_of_fields(release, today):
    for name, then in release["classes"].items():
        now = today["classes"][name]
        # A property may have become a plain attribute.
        now = now | {"members": [*now["members"], *now["fields"], *today["attributes"].get(name, ())]}
        assert lost({key: then[key] for key in ("bases", "members")}, now) == [], name
        assert [field for field in now["fields"] if field in then["fields"]] == then["fields"], name
        assert now["tuple"] == then["tuple"], f"{name} no longer unpacks as it did"
        assert set(now["abstract"]) <= set(then["abstract"]), f"a subclass of {name} has more to write"


def test_every_call_that_was_valid_still_is_and_has_the_same_defaults(release, today):
    for name, then in release["calls"].items():
        now = today["calls"][name]
        assert now["positional"][: len(then["positional"])] == then["positional"], name
        for argument, default in then["defaults"].items():
            assert argument in now["defaults"], name
            assert default in (None, now["defaults"][argument]), f"{name}: {argument}"
        required = {argument for argument, default in now["defaults"].items() if default is None}
        assert required <= then["defaults"].keys(), name


def test_every_flag_takes_what_it_took(release):
    flags = inventory.flags()
    for flag, then in release["flags"].items():
        now = flags[flag]
        assert now["values"] == then["values"], flag
        assert now["repeats"] >= then["repeats"], flag
        assert now["required"] <= then["required"], flag
        assert not now["choices"] or set() < set(then["choices"]) <= set(now["choices"]), flag
    commands = {flag.split()[1] for flag in release["flags"]}
    required = {flag for flag, now in flags.items() if now["required"] and flag.split()[1] in commands}
    assert required <= release["flags"].keys()


def test_no_ros_field_topic_service_parameter_or_launch_argument_is_lost(release):
    assert lost(release["ros"], inventory.ros_names()) == []
