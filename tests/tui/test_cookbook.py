import json
import re
from pathlib import Path

import pytest

from tests.support.keys import as_in_the_manual
from tests.support.screen import NURSERY, opened

COOKBOOK = (Path(__file__).parents[2] / "docs" / "cookbook.md").read_text()
RECIPES = re.findall(r"## (.*?)\n.*?```keys\n(.*?)```.*?```json\n(.*?)```", COOKBOOK, re.DOTALL)


def test_every_recipe_is_found():
    assert len(RECIPES) == COOKBOOK.count("\n## ") >= 12


@pytest.mark.sampled(8)
@pytest.mark.parametrize(("title", "keys", "result"), RECIPES, ids=[title for title, *_ in RECIPES])
async def test_recipe(title, keys, result):
    async with opened(NURSERY) as screen:
        assert screen.result != json.loads(result)
        await screen.press(*as_in_the_manual(keys))
        assert screen.result == json.loads(result), screen.text
