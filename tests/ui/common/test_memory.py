from types import SimpleNamespace

from cachetools import LRUCache

from tvgraver.ui.common import memory
from tvgraver.ui.common.visitor import COOKIE


def test_the_browser_that_has_been_away_longest_is_forgotten_first(monkeypatch):
    def reload_as(visitor):
        context = SimpleNamespace(cookies={COOKIE: visitor})
        monkeypatch.setattr(memory, "st", SimpleNamespace(session_state={}, context=context))
        return memory.memory()

    monkeypatch.setattr(memory, "_by_visitor", LRUCache(2))
    for visitor in "abac":
        reload_as(visitor)["name"] = visitor
    assert [reload_as(visitor) for visitor in "acb"] == [{"name": "a"}, {"name": "c"}, {}]
