"""The helper that runs the manual's pages notices when one is wrong."""

import pytest
from how_to import Page

PAGE = """# Title
## Saved and run
```python
# greet.py
print("hello,", 6 * 7)
```
```sh
# not a heading
python3 greet.py
```
```text
hello...42
```
## A failing command
```sh
false | cat
true
```
## Failing code
```python
import no_such_module
```
## Other output
```sh
echo 41
```
```text
42
```
## Only prose
"""


@pytest.fixture
def page(tmp_path):
    (tmp_path / "page.md").write_text(PAGE)
    return Page(tmp_path / "page.md", tmp_path)


def test_a_saved_file_is_run_by_a_later_block(page):
    assert page.run("Saved and run") == "hello, 42\n"


@pytest.mark.parametrize("heading, cause", [
    ("A failing command", "status 1"), ("Failing code", "no_such_module"),
    ("Other output", "the page shows '42'"), ("Only prose", "nothing to run")])
def test_a_wrong_page_fails(page, heading, cause):
    with pytest.raises(AssertionError, match=cause):
        page.run(heading)
