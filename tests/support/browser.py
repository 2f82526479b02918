"""Checks on rendered output."""

import subprocess

from playwright.sync_api import sync_playwright


def assert_page_is_sound(path, chromium, most_height=None):
    """Self-contained, described, and within a phone's width. Returns the text, unfolded.

    `most_height` is for the closed page on a desktop.
    """
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        page = playwright.chromium.launch(executable_path=chromium, args=quiet).new_page()
        requests, problems = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: problems.append(message.text))
        page.goto(path.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        assert problems == []
        assert page.evaluate("[...document.images].every(i => i.naturalWidth && i.alt.length > 20)")
        assert page.locator("figure:not(:has(.note)), .exhibit:not(:has(.note))").count() == 0
        if most_height:
            for answer in page.locator(".answers, .card img").all()[:4]:
                box = answer.bounding_box()
                assert box["y"] + box["height"] <= 800, "the findings must fit the first screen"
            assert page.evaluate("document.documentElement.scrollHeight") <= most_height
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        for width, media in ((1280, "screen"), (360, "screen"), (680, "print")):
            page.set_viewport_size({"width": width, "height": 720})
            page.emulate_media(media=media)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (width, media)
        return page.inner_text("body")


def compile_latex(tables, folder, pdflatex):
    assert tables
    body = "\\clearpage\n".join(path.read_text(encoding="utf-8") for path in tables)
    preamble = r"\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs}"
    document = f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"
    (folder / "all.tex").write_text(document, encoding="utf-8")
    command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
    assert "too large" not in done.stdout
