"""The page as headless Chromium lays it out."""

import html
import json
import os
import re
import subprocess
from itertools import combinations

import pytest

from pyprob import Grammar
from pyprob.display import page
from pyprob.forest.pictures import section

FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update",
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]  # fmt: skip

# The page may run no script, so another one measures it in a frame.
HARNESS = """<!DOCTYPE html><meta charset="utf-8"><pre></pre><script>
function measure(page) {
  const all = (selector, within = page) => [...within.querySelectorAll(selector)];
  const box = (e) => { const r = e.getBoundingClientRect(); return [r.left, r.top, r.right, r.bottom]; };
  const text = (e) => ({text: e.textContent, kind: e.getAttribute("class"), box: box(e)});
  const opacities = () => all(".phi", page.querySelector("#sentence-2")).map((e) => +getComputedStyle(e).opacity);
  const result = {
    foreign: all("script, img, link, iframe, [src], [href]:not([href^='#'])").length,
    targets: all("nav a").map((a) => page.querySelector(a.getAttribute("href") + " h2").textContent),
    headings: all("#sentence-1 summary").map((e) => e.textContent),
    bars: all("#sentence-1 .bar").map((e) => e.firstChild.offsetWidth / e.offsetWidth),
    pictures: all("section").map((s) => all("svg", s).map((e) => ({box: box(e), texts: all("text", e).map(text)}))),
    before: opacities(),
  };
  page.querySelector("#sentence-2 .index.unit-2").focus();
  result.after = opacities();
  document.querySelector("pre").textContent = JSON.stringify(result);
}
</script><iframe width="1200" height="900" onload="measure(this.contentDocument)" srcdoc="PAGE"></iframe>"""


@pytest.fixture(scope="module")
def forests(english, cyclic_lfg, any_words, awkward_words, catalan):
    return [
        english.parse("kim saw a man with a telescope"),
        cyclic_lfg,
        any_words.parse([*awkward_words, "猫が好き", "WWWW"]),
        catalan.parse("a " * 30),
        Grammar.from_string("s --> t, e ; [a]. t --> s. e --> [] ; e.").parse("a"),
    ]


@pytest.fixture(scope="module")
def seen(forests, loglinear, program, tmp_path_factory):
    chromium, folder = program("chromium"), tmp_path_factory.mktemp("browser")
    sections = [section(f, loglinear if f is forests[0] else None, 2, 60) for f in forests]
    harness = folder / "harness.html"
    harness.write_text(HARNESS.replace("PAGE", html.escape(page.document(sections))), "utf-8")
    command = [
        chromium,
        *FLAGS,
        f"--user-data-dir={folder}/profile",
        "--dump-dom",
        harness.as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    found = re.search(r"<pre>(.+?)</pre>", done.stdout)
    assert found, done.stderr
    return json.loads(html.unescape(found[1]))


def test_the_page_has_each_sentence_and_nothing_from_elsewhere(seen, forests):
    assert seen["targets"] == [" ".join(forest.tokens) for forest in forests]
    assert seen["foreign"] == 0


def test_the_ranking(seen, forests, loglinear):
    first, second = (each.probability for each in loglinear.nbest(forests[0], 2))
    assert seen["headings"] == [
        f"Analysis 1: probability {first:.3g}", f"Analysis 2: probability {second:.3g}", "Packed forest",
    ]  # fmt: skip
    assert seen["bars"] == pytest.approx([first, second], abs=0.01)


def test_words_read_from_left_to_right(seen, forests):
    for forest, pictures in zip(forests, seen["pictures"], strict=True):
        assert len(pictures) == min(forest.count(), 2) + 1
        for picture in pictures:
            words = sorted((t["box"], t["text"]) for t in picture["texts"] if t["kind"] == "word")
            assert [word for _, word in words] == forest.tokens


def test_no_text_is_cut_off_or_covers_another(seen):
    def overlap(a, b):
        return min(min(a[n + 2], b[n + 2]) - max(a[n], b[n]) for n in (0, 1))

    for picture in (picture for pictures in seen["pictures"] for picture in pictures):
        left, top, right, bottom = picture["box"]
        for text in picture["texts"]:
            box = text["box"]
            assert left <= box[0] < box[2] <= right, text
            assert top <= box[1] < box[3] <= bottom, text
        for one, other in combinations(picture["texts"], 2):
            assert overlap(one["box"], other["box"]) < 1, (one, other)


def test_choosing_a_number_lights_its_phi_link(seen):
    assert (seen["before"], seen["after"]) == ([0.3, 0.3, 0.3], [0.3, 1, 0.3])
