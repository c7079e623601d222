"""Helpers for the report's page in a browser."""

from functools import partial


def pixel(page, x, y):
    """In the view, of a place in the tracks' frame."""
    left, top = page.evaluate("(point) => pointOnScreen(point)", [x, y])
    return {"x": left, "y": top}


def saved(page, button=None):
    """The file that a click on the button, or else Enter, downloads."""
    folder = page.download_folder
    act = partial(page.click, button) if button else partial(page.keyboard.press, "Enter")
    if page.context.browser.browser_type.name == "chromium":
        with page.expect_download() as download:
            act()
        download.value.save_as(file := folder / download.value.suggested_filename)
        return file
    # Firefox saves the file without telling its driver, and first makes an empty one.
    for file in list(folder.iterdir()):
        file.unlink()
    act()
    for _ in range(300):
        page.wait_for_timeout(100)
        files = list(folder.iterdir())
        if len(files) == 1 and files[0].suffix != ".part" and files[0].stat().st_size:
            return files[0]
    raise AssertionError("nothing was downloaded")


def note_texts(page):
    """From now on, the page's `written` lists every text that is drawn on a canvas."""
    page.evaluate("""() => {
        const write = CanvasRenderingContext2D.prototype.fillText;
        window.written = [];
        CanvasRenderingContext2D.prototype.fillText = function (text, ...at) {
            written.push(text);
            write.call(this, text, ...at);
        };
    }""")


def labels(page):
    return page.evaluate("state.labels.map((label) => label.text)")
