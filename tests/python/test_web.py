"""The web page in headless Chromium. With `COPPICE_SCREENSHOTS`, pictures go to that folder."""

import json
import os
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from . import support

MARKUP = "<script>document.title='taken'</script>"
TOKEN = "c" * 32


def endless_mps(name):
    c, matrix, sides = support.endless()
    lines = [
        "NAME split",
        "ROWS",
        " N cost",
        *(f" E r{row}" for row in range(8)),
        "COLUMNS",
        f" {name} cost 0",
    ]
    for column, entries in enumerate(matrix.T):
        lines += [
            f" x{column} cost {c[column]}",
            *(f" x{column} r{row} {it}" for row, it in enumerate(entries)),
        ]
    lines += [
        "RHS",
        *(f" b r{row} {it}" for row, it in enumerate(sides)),
        "BOUNDS",
        f" FX b {name} 1",
    ]
    return "\n".join([*lines, *(f" BV b x{column}" for column in range(70)), "ENDATA"])


class Page(unittest.TestCase):
    def setUp(self):
        playwright = sync_playwright().start()
        self.addCleanup(playwright.stop)
        found = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=found, args=["--no-proxy-server"])
        self.addCleanup(browser.close)
        self.page, self.errors = browser.new_page(viewport={"width": 1200, "height": 760}), []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        expect.set_options(timeout=120_000)

    def upload(self, name, text):
        self.page.set_input_files(
            "#file", {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        )
        self.page.click("#submit")

    def test_a_job_is_uploaded_watched_cancelled_and_downloaded(self):
        page = self.page
        with support.cluster() as (_, address):
            page.goto(address)
            self.upload("split.mps", endless_mps(MARKUP))
            expect(page.locator("#status")).to_have_text("running")
            expect(page.locator("#solution")).to_contain_text(MARKUP)
            expect(page.locator("#name")).to_have_text("split.mps")
            page.fill("#search", "TITLE")
            expect(page.locator("#solution tr")).to_have_count(1)
            page.fill("#search", "")
            line = page.locator("#plot .incumbent").first
            expect(line).not_to_have_attribute("d", line.get_attribute("d"))
            expect(page.locator("#workers tr")).to_have_count(2)
            self.check_layouts()
            page.click("#cancel")
            expect(page.locator("#status")).to_have_text("cancelled")
            with page.expect_download() as download:
                page.click("#download")
            result = json.loads(Path(download.value.path()).read_text())
        self.assertEqual((result["status"], result["solution"][MARKUP]), ("cancelled", 1))
        self.assertEqual(
            (page.title(), page.locator("main script").count(), self.errors), ("Coppice", 0, [])
        )

    def check_layouts(self):
        for name, scheme, width in (
            ("narrow", "light", 380),
            ("dark", "dark", 1200),
            ("light", "light", 1200),
        ):
            self.page.emulate_media(color_scheme=scheme)
            self.page.set_viewport_size({"width": width, "height": 760})
            self.assertLessEqual(
                self.page.evaluate("() => document.documentElement.scrollWidth"), width
            )
            if folder := os.environ.get("COPPICE_SCREENSHOTS"):
                self.page.wait_for_timeout(1500)
                self.page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)

    def test_a_warning_is_shown_and_a_large_number_is_whole(self):
        page, model = self.page, "Minimize\n x\nSubject To\n x >= 1094010740756\nEnd\n"
        with support.cluster() as (_, address):
            page.goto(address)
            self.upload("m.lp", model)
            expect(page.locator("#facts")).to_contain_text("1094010740756")
            page.fill("#settings", "cutoff=5")
            self.upload("m.lp", model)
            expect(page.locator("#message")).to_contain_text("cutoff")
            expect(page.locator("#jobs")).to_contain_text("infeasible (warning)")

    def test_a_token_is_asked_for_and_a_bad_file_is_named(self):
        page = self.page
        with support.cluster(COPPICE_CLIENT_TOKEN=TOKEN, COPPICE_WORKER_TOKEN="w" * 32) as (
            _,
            address,
        ):
            page.goto(address)
            page.fill("#token", "w" * 32)
            page.click("#login button")
            expect(page.locator("#error")).to_contain_text("token")
            expect(page.locator("#main")).to_be_hidden()
            page.fill("#token", TOKEN)
            page.click("#login button")
            self.upload("bad.lp", "Minimize\n x\nSubject To\n x >= >= 1\nEnd\n")
            expect(page.locator("#error")).to_contain_text("bad.lp:4:")

    def test_an_infeasible_job_is_explained_and_leaves_no_other_behind(self):
        page, rows = self.page, " low: x + y >= 9\n free: x - y <= 99\n high: x + y <= 4\n"
        with support.cluster() as (_, address):
            page.goto(address)
            self.upload("plan.lp", f"Minimize\n x\nSubject To\n{rows}End\n")
            page.click("#explain")
            expect(page.locator("#conflict td")).to_have_text(
                ["row low", "x + y >= 9", "row high", "x + y <= 4"]
            )
            expect(page.locator("#jobs a")).to_have_count(1)

    def test_a_long_list_downloads_whole(self):
        page, names = self.page, [f"{'long' * 50}{at}" for at in range(12)]
        model = f"Minimize\n 0 {names[0]}\nSubject To\n {' + '.join(names)} >= 0\n"
        with support.cluster() as (_, address):
            page.goto(address)
            page.fill("#settings", "solutions=all")
            self.upload("all.lp", f"{model}Binary\n {' '.join(names)}\nEnd\n")
            expect(page.locator("#status")).to_have_text("optimal")
            with page.expect_download() as download:
                page.click("#download")
            result = json.loads(Path(download.value.path()).read_text())
        distinct = {frozenset(it["solution"]) for it in result["solutions"]}
        self.assertEqual(
            (len(result["solutions"]), len(distinct), result["complete"]), (4096, 4096, True)
        )

    def test_a_user_sees_no_other_s_job_and_an_administrator_filters(self):
        page, model = self.page, "Minimize\n x\nSubject To\n x >= 1\nEnd\n"
        users = Path(self.enterContext(tempfile.TemporaryDirectory()), "users")
        users.write_text("north n-token\nsouth s-token\nops o-token admin\n")

        def sign_in(token):
            page.evaluate("() => sessionStorage.clear()")
            page.goto(address)
            page.fill("#token", token)
            page.click("#login button")

        with support.cluster(f"--users={users}", COPPICE_WORKER_TOKEN="w-token") as (_, address):
            page.goto(address)
            for token, name, settings in ("n-token", "n.lp", "cutoff=0"), ("s-token", "s.lp", ""):
                sign_in(token)
                page.fill("#settings", settings)
                self.upload(name, model)
                expect(page.locator("#jobs a")).to_have_text([re.compile(name)])
            job, headers = page.url.partition("#")[2], {"authorization": "Bearer n-token"}
            for method, tail in (
                ("GET", ""),
                ("GET", "/result"),
                ("GET", "/solution"),
                ("POST", "/cancel"),
                ("POST", "/explanation"),
            ):
                answer = page.request.fetch(
                    f"{address}/api/jobs/{job}{tail}", method=method, headers=headers
                )
                self.assertEqual((answer.status, answer.text()), (404, f'there is no job "{job}"'))
            sign_in("o-token")
            expect(page.locator("#jobs a")).to_have_count(2)
            page.fill("#owner", "south")
            expect(page.locator("#jobs a")).to_have_text([re.compile("s.lp")])
            page.fill("#owner", "")
            page.select_option("#state", "infeasible")
            expect(page.locator("#jobs a")).to_have_text([re.compile("n.lp.*north")])
