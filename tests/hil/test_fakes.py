import ast
import inspect

import pytest

from wickwatch.hil.board import machine, network, start_up, time
from wickwatch.host.linker.scopes import assigned


@pytest.mark.parametrize("module", [machine, network, time])
def test_the_firmware_is_given_every_public_name_of_a_fake_module(module, monkeypatch):
    installed = {}
    monkeypatch.setattr(start_up, "_install", lambda name, **members: installed.update({name: set(members)}))
    start_up.install_fakes()
    defined = {name for name in assigned(ast.parse(inspect.getsource(module))) if not name.startswith("_")}
    assert installed[module.__name__.rpartition(".")[2]] == defined - {"TYPE_CHECKING"}
