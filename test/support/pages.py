"""Helpers for the report's page in a browser."""


def pixel(page, x, y):
    """In the view, of a place in the tracks' frame."""
    left, top = page.evaluate("(point) => pointOnScreen(point)", [x, y])
    return {"x": left, "y": top}


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value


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
