"""What the emulated board hears of the host's acknowledgements, and when."""

import json

import pytest

from wickwatch.hil.cables.delivery import Delivery
from wickwatch.shared.protocol import ACK
from wickwatch.shared.signing import Signer

OWNER = Signer(b"owner")


def after_samples(count):
    delivery = Delivery(OWNER)
    for seq in range(count):
        delivery.sent(b"rig/sample", b'{"boot":1,"seq":%d,"status":{}}' % seq, now_s=seq)
    return delivery


def acknowledge(delivery, first, last, signer=OWNER):
    return delivery.received(b"rig/ack", signer.sign(ACK, {"committed": [["sample", 1, first, last]]}))


def released(delivery, now_s):
    return [json.loads(message)["body"]["committed"] for _, message in delivery.release(now_s)]


@pytest.mark.parametrize("answers", [[(0, 10)], [(0, 0), (1, 5)], [(0, 3), (0, 3), (4, 7)]])
def test_the_board_hears_the_same_however_the_host_groups_its_answers(answers):
    delivery = after_samples(11)
    assert delivery.overdue(12)
    assert all(acknowledge(delivery, *answer) for answer in answers)

    assert not delivery.overdue(12)
    assert [released(delivery, now_s) for now_s in (11, 12, 13)] == [[], [[["sample", 1, 0, 5]]], []]


def test_only_what_the_host_has_committed_is_acknowledged():
    delivery = after_samples(6)
    assert not acknowledge(delivery, 0, 1, Signer(b"stranger"))
    acknowledge(delivery, 4, 5)

    assert released(delivery, 12) == [[["sample", 1, 4, 5]]]
