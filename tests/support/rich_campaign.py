"""A campaign with something in every chapter of its report."""

import math

from support.dust import DustWork
from zerospan_drivers.reading import Quality
from zerospan_drivers.simulators.sampler import DustSampler

CO = """
[[instrument]]
id = "ir"
serial_number = "IR-1"
driver = "ak"
port = "ir.tty"
interval = 10
channel = [{ id = "CO", unit = "ppm", range = 200, field = 1 }]

[[cylinder]]
id = "CO-160"
contents = { CO = "160 ppm" }
expires = 2026-01-31
"""
DETAILS = {
    "site": "Værket på Ærø",
    "source": "Kocioł nr 2, Łódź",
    "operator": "Søren Żółć",
    "load": "92 %",
    "oxygen_reference": "11",
    "limits": {"cld.NOx": "400 mg/m3", "ir.CO": "50 mg/m3", "dust": "20 mg/m3", "HCl": "10 mg/m3", "HF": "1 mg/m3"},
}


async def import_history(van, pairs=12, source="gamle målinger.xlsx"):
    rows = [
        {
            "label": f"job {n}",
            "before": {"zero": 0, "span": 880},
            "after": {"zero": n % 4 - 1.5, "span": 874 + 3 * (n % 5)},
        }
        for n in range(pairs)
    ]
    await van("import.checks", channel="NOx", cylinder="NO-880", source=source, pairs=rows)


async def rich_campaign(van, hours=1):
    """NOx is corrected and CO is void. There is a mark, a gap, a dust run, a bottle and a withdrawal."""
    await import_history(van)
    await van("pair.judge", pair=(await van("drift", channel="NOx"))["pairs"][2]["name"], excluded=True, reason="utæt")
    request = {"test": "linearity", "channel": "NOx", "gases": [0, 200, 400, 600, 800, 950]}
    await van("lab.typed", request=request, readings=[0, 202, 403, 602, 799, 947], at="2024-06-01T10:00")
    await van("campaign.start", name="Ærø", details=DETAILS)
    for check in ((1, 882), (0.05, 20.9, "air"), (0, 160, "CO-160")):
        await van.check("before", *check)
    await van.log(120, Quality.CHECK, NOx=880, O2=20.9, CO=160)
    gases = {"NOx": lambda s: 220 + 20 * math.sin(s / 300), "O2": lambda s: 9 + math.sin(s / 700) / 3, "CO": 30}
    await van("period.start", name="p1")
    await van.log(1200, **gases)
    van.clock.advance(300)
    await van.log(10, NOx=700, O2=9, CO=30)
    await van.log(3600 * hours - 1510, **gases)
    await van("period.stop")
    await van("mark", start="08:05", end="08:08", reason="sonden var ude", channels=["NOx"])
    work = DustWork(van, DustSampler(clock=lambda: van.clock.monotonic_us / 1e6))
    await van("period.start", name="p2")
    await work.sample()
    await van("period.stop")
    meter = {"gas_volume": "120 l", "meter_temperature": "18 °C", "barometric_pressure": "1005 hPa"}
    await van("bottle.add", name="W1", substances=["HCl", "HF", "NH3"], start="08:30", end="09:00", **meter)
    slip = await van.check("after", 3, 90.8)
    await van("withdraw", entry=slip["entry"], reason="źle wpisane")
    for check in ((3, 908), (0.1, 20.8, "air"), (1, 145, "CO-160")):
        await van.check("after", *check)
    await van("note", text="Sne og blæst #1 *hele* dagen")
    await van("campaign.end")
    await work.weigh(filter_id="F-104")
    await van("bottle.result", name="W1", substance="HCl", mass="1.4 mg", laboratory="Rapport 26-0412")
    await van("bottle.result", name="W1", substance="HF", mass="< 0.02 mg")
    await van("campaign.edit", campaign="Ærø", details={"load": "90 %"}, reason="the plant's log")
