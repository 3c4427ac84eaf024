import subprocess

from support.programs import need

from .terminal_user import user_at

SITES = {"site": "Kedel [2]", "source": "=1+1", "operator": "#set page"}


async def test_one_key_writes_the_report_with_the_text_on_the_screen(van, tmp_path, monkeypatch):
    pdftotext, desk = need("pdftotext"), tmp_path / "desk"
    desk.mkdir()
    monkeypatch.chdir(desk)
    async with user_at(van.data, size=(160, 40)) as user:

        async def closes():
            await user.press("enter")
            await user.until(lambda: not user.app.screen_stack[0]._busy, "the notice to close")

        async def report(file):
            await user.press("R")
            await user.sees("The report is written", file)
            await closes()
            return subprocess.run([pdftotext, file, "-"], capture_output=True, encoding="utf-8", check=True).stdout

        await user.press("R")
        await user.sees("there is no campaign to report")
        await closes()
        van.ask("campaign.start", name="old [b]", details=SITES)
        van.ask("campaign.end")
        await report("report-old-b.pdf")
        van.ask("campaign.start", name="new")
        await report("report-new.pdf")

        tabs = [tab.id for tab in user.app.screen._tabs]
        await user.press(str(tabs.index("campaigns") + 1))
        await user.sees("old [b]", "● open")
        await user.press("down")
        await user.sees(*SITES.values())
        text = await report("report-old-b_2.pdf")
        assert all(site in text for site in SITES.values())
        await user.press("?")
        await user.sees("R write the report")
    assert len(list(desk.iterdir())) == 3
