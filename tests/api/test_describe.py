from html.parser import HTMLParser
from typing import ClassVar

import pytest

import frcsweep
from frcsweep.api.reference import SUBJECTS
from frcsweep.declare.inputs import length
from frcsweep.models import MODELS


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.words = set(), []
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, text):
        self.words += text.split()


@pytest.mark.parametrize("names", [[], *([name] for name in SUBJECTS)], ids=str)
def test_the_command_the_text_and_the_table_say_the_same(cli, names):
    description = frcsweep.describe(*names)
    assert f"{description}\n" == f"{description!r}\n" == cli("models", *names)
    assert Page(description._repr_html_()).words == description.split()


def test_a_model_of_your_own_is_described_and_its_text_stays_text(monkeypatch):
    class Mine(MODELS["mixture"]):
        """Of <i>mine</i> & yours."""

        parameters: ClassVar = {"b": length("b", "<script>width</script>")}

    monkeypatch.setitem(MODELS, "mine", Mine)
    page = Page(frcsweep.describe("mine")._repr_html_())
    assert {"<i>mine</i>", "&", "<script>width</script>"} <= set(page.words)
    assert page.tags == {"div", "p", "b", "table", "thead", "tbody", "tr", "th", "td"}


@pytest.mark.parametrize(("name", "message"), [("normalized", "Did you mean normalised"), ([], "takes a name")])
def test_an_unknown_name_is_refused(name, message):
    with pytest.raises(frcsweep.InputError, match=message):
        frcsweep.describe(name)
