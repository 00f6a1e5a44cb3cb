import hashlib
import hmac
import json
import re
from urllib.parse import unquote

from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.shared.protocol import ACK, COMMAND, rig_id, topic
from wickwatch.shared.signing import Signer

quick = settings(derandomize=True, deadline=None, max_examples=100)
KEYS = st.binary(min_size=32, max_size=32)
BODIES = st.dictionaries(st.text(max_size=5), st.none() | st.integers() | st.text(max_size=9), max_size=4)


@quick
@given(st.text(min_size=1))
def test_any_name_is_one_plain_level_of_a_topic_and_can_be_read_back(name):
    assert re.fullmatch(r"wickwatch/v1/[A-Za-z0-9_~-]+/ack", topic(rig_id(name), ACK))
    assert unquote(rig_id(name).replace("~", "%")) == name


@quick
@given(st.binary(max_size=64), BODIES)
def test_the_mac_is_the_first_half_of_the_standard_librarys_hmac(key, body):
    message = Signer(key).sign(COMMAND, body)
    text = message.partition(b'"body":')[2][:-1]
    mac = hmac.new(key, b"command\n" + text, hashlib.sha256).hexdigest()[:32]
    assert json.loads(message) == {"mac": mac, "body": body}
    assert Signer(key).verify(COMMAND, message) == body


@quick
@given(KEYS, KEYS, BODIES)
def test_a_message_is_good_only_for_its_key_and_its_kind(key, other_key, body):
    message = Signer(key).sign(COMMAND, body)
    assert Signer(key).verify(ACK, message) is None
    assert (Signer(other_key).verify(COMMAND, message) is None) == (other_key != key)


@quick
@given(BODIES, st.data())
def test_any_change_to_a_message_spoils_it(body, data):
    signer = Signer(bytes(32))
    message = signer.sign(COMMAND, body)
    start = data.draw(st.integers(0, len(message)))
    end = data.draw(st.integers(start, len(message)))
    changed = message[:start] + data.draw(st.binary(max_size=4)) + message[end:]
    assert (signer.verify(COMMAND, changed) is None) == (changed != message)
