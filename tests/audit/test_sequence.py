import random
from dataclasses import replace

import pytest

from rungwise._audit.log.sequence import in_order
from tests.support.controller_logs import EDIT, entry

ORDERS = {
    "plain": [(1, 1), (2, 1), (3, 2)],
    "reset": [(7, 1), (8, 2), (1, 3), (2, 4)],
    "numbers used twice": [(1, 1), (2, 2), (3, 3), (1, 4), (2, 5), (3, 6), (4, 7)],
    "a gap after a reset": [(1, 1), (2, 2), (3, 3), (1, 4), (4, 7)],
    "a reset that counts up to the first record": [(3, 1), (4, 2), (1, 3), (2, 4)],
    "clock set back": [(1, 5), (2, 6), (3, 4), (4, 5.5), (5, 7)],
    "clock lost its time": [(1, 5), (2, -90000), (3, -89999), (4, 6)],
    "three counts": [(3, 1), (4, 2), (1, 3), (2, 4), (1, 5), (2, 6), (3, 7)],
    "logic holds the counter": [(1, 1), (1, 2), (1, 3)],
}


@pytest.mark.parametrize("case", ORDERS)
def test_the_order_is_found_from_any_shuffle_with_copies(case):
    logged = [entry(record, hours, EDIT) for record, hours in ORDERS[case]]
    assert in_order(logged) == logged
    assert in_order(logged[::-1] * 2) == logged
    assert in_order(logged[:3] + logged[1:]) == logged
    if case in ("plain", "reset", "clock set back", "clock lost its time", "logic holds the counter"):
        for seed in range(20):
            assert in_order(random.Random(seed).sample(logged * 2, len(logged) * 2)) == logged


def test_a_copy_without_seconds_or_audit_value_yields_to_the_original():
    original = entry(1, 1.01, EDIT)
    copy = replace(original, time=original.time.replace(second=0), audit_value=None)
    assert in_order([copy, original]) == in_order([original, copy]) == [original]


def test_the_files_order_tells_a_clock_step_from_a_reset():
    stepped = [entry(record, hours, EDIT) for record, hours in [(1, 3), (2, 4), (3, 1), (4, 2)]]
    assert in_order(stepped) == stepped
