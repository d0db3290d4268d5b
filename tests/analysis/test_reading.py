"""One trace, saved in every way: it reads the same, or the message names the cause."""

import re

import numpy as np
import openpyxl
import pytest
from analysis.synthetic import SPEED, cycle, rows, volume

from enginecfd.analysis import analyse, read_trace
from enginecfd.errors import InputError

ANGLE = np.arange(-360, 360, 0.5)
PA = cycle(ANGLE)
BAR = PA / 1e5
PLAIN = rows(ANGLE, BAR)
HEADED = "angle,pressure [bar]\n" + PLAIN
CLOSED = np.abs(ANGLE) <= 150
TEMPERATURE = np.where(CLOSED, PA * volume(ANGLE) / 0.38, 400)
INTAKE = 1.3 + 0.05 * np.sin(ANGLE / 20)
UNEVEN = np.concatenate([np.arange(-360, -30, 2.0), np.arange(-30, 60, 0.1), np.arange(60, 360, 1.5)])
THREE = np.arange(-360, 1800, 0.5)
SCALES = (0.9, 1.0, 1.1)


def commas(text):
    return text.replace(".", ",")


def grouped(mark, thousands):
    return rows(ANGLE, PA, separator=";", form="{:,.1f}").translate(str.maketrans(".,", mark + thousands))


def with_line(text, number, new):
    lines = text.split("\n")
    lines[number - 1] = new
    return "\n".join(lines)


FORMS = {
    "no header": PLAIN,
    "tabs": "CA\tp_cyl (bar)\n" + rows(ANGLE, BAR, separator="\t"),
    "spaces": "Crank angle [deg] Cylinder pressure [MPa]\n" + rows(ANGLE, PA / 1e6, separator=" "),
    "aligned": "   theta     p_kPa\n" + rows(ANGLE, PA / 1e3, separator="", form="{:12.3f}"),
    "titles": "Test 12, 1500 rpm\nBoost,1.3,bar\n1500,720\n\nangle,p / kPa\n" + rows(ANGLE, PA / 1e3),
    "unit row": "Kurbelwinkel;Druck\n[°KW];[bar]\n" + commas(rows(ANGLE, BAR, separator=";")),
    "bare unit row": "Angle,Pcyl\n,psi\n" + rows(ANGLE, PA / 6894.757),
    "decimal commas and spaces": commas(rows(ANGLE, BAR, separator=" ")),
    "quoted decimal commas": '"angle","p [bar]"\n'
    + commas(rows(ANGLE, BAR, separator=";", form='"{:.6f}"')).replace(";", ","),
    "thousands with points": "angle;p [Pa]\n" + grouped(",", "."),
    "thousands with commas": "angle;p [Pa]\n" + grouped(".", ","),
    "thousands with spaces": "angle;p [Pa]\n" + grouped(",", " "),
    "whole thousands": "angle\tp [Pa]\n"
    + "".join(f"{a}\t{p:,.0f}\n" for a, p in zip(ANGLE, PA, strict=True)),
    "three decimals": commas(rows(ANGLE[CLOSED] + 360, BAR[CLOSED], separator=";", form="{:.3f}")),
    "a mark for each column": "".join(f"{a};{commas(str(p))}\n" for a, p in zip(ANGLE, BAR, strict=True)),
    "fortran": rows(ANGLE, PA, separator=" ", form="{:.6E}").replace("E", "D"),
    "bare kPa": rows(ANGLE, PA / 1e3),
    "bare MPa": rows(ANGLE, PA / 1e6),
    "bare psi": rows(ANGLE, PA / 6894.757),
    "bare dyn/cm2": rows(ANGLE, PA * 10),
    "top dead centre at 360": rows(ANGLE + 360, BAR),
    "top dead centre at 720": rows(ANGLE[CLOSED] + 720, BAR[CLOSED]),
    "from -180 to 540": rows(ANGLE + 180, cycle(ANGLE + 180) / 1e5),
    "from firing to firing": rows(ANGLE + 360, cycle(ANGLE + 360) / 1e5),
    "wrapped at 720": rows(ANGLE % 720, BAR),
    "both ends": rows(np.append(ANGLE, 360), np.append(BAR, BAR[0])),
    "backwards": rows(ANGLE[::-1], BAR[::-1]),
    "before top dead centre": "angle [deg BTDC],p [bar]\n" + rows(-ANGLE, BAR),
    "radians": "angle (rad),p (bar)\n" + rows(np.radians(ANGLE), BAR, form="{:.12g}"),
    "uneven steps": rows(UNEVEN, cycle(UNEVEN) / 1e5),
    "pressure first": rows(BAR, ANGLE),
    "row numbers": rows(np.arange(len(ANGLE)), ANGLE, BAR),
    "pandas index": ",angle,pressure_bar\n" + rows(np.arange(len(ANGLE)), ANGLE, BAR),
    "further channels": "Time [s],Rail pressure [bar],CA [deg],p_int [bar],p [bar],T [K]\n"
    + rows((ANGLE + 360) / 9000, 1500 + 50 * INTAKE, ANGLE, INTAKE, BAR, TEMPERATURE),
    "unnamed channels": rows(ANGLE, INTAKE, BAR),
    "a column of text": "stamp;angle;p\n"
    + "".join(f"12:00:01;{row}\n" for row in rows(ANGLE, BAR, separator=";").split()),
    "separator at the ends": HEADED.replace("\n", ",\n"),
    "blank lines and a footer": HEADED.replace("\n", "\n\n") + "Mean,12.3\nEnd of export\n",
    "a cut-off last line": HEADED + "360",
    "cycles in columns": "angle,Cycle 1,Cycle 2,Cycle 3,Mean\n"
    + rows(ANGLE, *(cycle(ANGLE, 1500 * scale) / 1e5 for scale in SCALES), BAR),
    "numbered cycles": "deg,1,2,3\n" + rows(ANGLE, *(cycle(ANGLE, 1500 * scale) / 1e5 for scale in SCALES)),
    "cycles end to end": "".join(rows(ANGLE, cycle(ANGLE, 1500 * scale) / 1e5) for scale in SCALES),
    "cycles under own headers": "".join(f"Cycle {n}\n{HEADED}" for n in range(3)),
    "cycles with a counter": "cycle,angle,p\n" + "".join(rows(0 * ANGLE + n, ANGLE, BAR) for n in range(3)),
    "closed periods end to end": 3 * rows(ANGLE[CLOSED], BAR[CLOSED]),
    "a running angle": rows(THREE + 500 - 140, cycle(THREE) / 1e5),
    "a running angle from firing": rows(THREE + 360, cycle(THREE + 360) / 1e5),
    "turns of an encoder": rows(THREE % 360, cycle(THREE) / 1e5),
    "a restart": rows(ANGLE[:700], BAR[:700] + (ANGLE[:700] > -30)) + rows(ANGLE[650:], BAR[650:]),
    "CONVERGE": "# CONVERGE 3.0\n# column 1  2  3  4\n#  Crank  Pressure  Max_Pres  Mean_Temp\n"
    "#  (DEG)  (MPa)  (MPa)  (K)\n#\n"
    + rows(ANGLE, PA / 1e6, PA / 0.99e6, TEMPERATURE, separator="  ", form="{:.7e}"),
    "KIVA": "  degrees   dynes   K\n  Crank   Press   Temp\n"
    + rows(ANGLE, PA * 10, TEMPERATURE, separator="  "),
    "OpenFOAM": "# Selection : all\n# Cells : 400\n# Time  \tvolAverage(T)\tvolAverage(p)\n"
    + rows(ANGLE, TEMPERATURE, PA, separator="  \t"),
}


@pytest.fixture(scope="module")
def expected(engine, tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "trace.csv"
    path.write_text(HEADED)
    trace = read_trace(path)
    np.testing.assert_allclose(trace.pressure, PA, rtol=1e-6)
    return analyse(trace, engine).figures


def assert_same(trace, engine, expected):
    figures = analyse(trace, engine).figures
    for key in ("peak_pressure_Pa", "work_J", "apparent_heat_J"):
        assert figures[key] == pytest.approx(expected[key], rel=1e-3), key
    assert figures["ca50_deg"] == pytest.approx(expected["ca50_deg"], abs=0.05)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_figures(form, save, engine, expected):
    assert_same(read_trace(save(FORMS[form])), engine, expected)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp1250", "cp1251", "cp932"]
)
def test_encodings(encoding, save, engine, expected):
    text = FORMS["unit row"].replace("\n", "\r\n")
    assert_same(read_trace(save(text, encoding=encoding)), engine, expected)


@pytest.mark.parametrize("form", ["cycles in columns", "cycles end to end", "numbered cycles"])
def test_cycles_keep_their_spread(form, save):
    trace = read_trace(save(FORMS[form]))
    assert len(trace.cycles) == 3
    np.testing.assert_allclose(trace.spread, cycle(ANGLE, 1650) - PA, atol=2)


def test_assumptions_are_told(save):
    notes = " ".join(read_trace(save(commas(rows(ANGLE + 360, PA / 1e3, separator=";")))).notes)
    assert "in kPa (assumed" in notes
    assert "top dead centre at 360 deg (assumed" in notes
    assert "commas as decimal marks" in notes


def test_empty_cells_are_left_out_with_a_warning(save, engine, expected):
    trace = read_trace(save(with_line(with_line(HEADED, 100, "-311,"), 200, "-261,NaN")))
    assert "2 row(s)" in trace.warnings[0]
    assert "line 100" in trace.warnings[0]
    assert_same(trace, engine, expected)


def test_gauge_pressure_and_a_contradicted_header_are_warned_of(save):
    assert "gauge" in read_trace(save("angle,p (barg)\n" + rows(ANGLE, BAR - 1))).warnings[0]
    assert "header says MPa" in read_trace(save("angle,p (MPa)\n" + PLAIN), unit="bar").warnings[0]


SETTLED = {
    "top dead centre elsewhere": (rows(ANGLE + 100, BAR), "--tdc", {"tdc": 100}),
    "gauge-like values": ("angle,signal (V)\n" + PLAIN, "--unit", {"unit": "bar"}),
    "a scaled unit": ("angle,p (10^5 Pa)\n" + PLAIN, "--unit", {"unit": "bar"}),
    "a wrong unit": ("angle,p (Pa)\n" + PLAIN, "--unit", {"unit": "bar"}),
    "two cylinders": (
        "angle,p_cyl1,p_cyl2\n" + rows(ANGLE, BAR, BAR * 1.01),
        "--pressure-column",
        {"pressure_column": "p_cyl1"},
    ),
    "an unnamed temperature": (
        rows(ANGLE, PA / 1e3, TEMPERATURE - 300),
        "--pressure-column",
        {"pressure_column": 2},
    ),
    "two ramps": (rows(ANGLE * 1.1, ANGLE, BAR), "--angle-column", {"angle_column": 2}),
    "time": (
        "time [ms],p [bar]\n" + rows((ANGLE + 360) / 9, BAR, form="{:.12g}"),
        "--speed",
        {"speed": SPEED, "tdc": 40},
    ),
    "unnamed radians": (rows(np.radians(ANGLE), BAR), "--angle-unit", {"angle_unit": "rad"}),
}


@pytest.mark.parametrize("form", SETTLED)
def test_an_ambiguous_file_names_the_option_that_settles_it(form, save, engine, expected):
    text, option, keywords = SETTLED[form]
    with pytest.raises(InputError, match=f"trace.csv.*{option}"):
        read_trace(save(text))
    assert_same(read_trace(save(text), **keywords), engine, expected)


REFUSED = {
    "empty": ("", "no table of numbers"),
    "pressure alone": (rows(BAR), "no table of numbers"),
    "no angle": (rows(BAR, BAR), "no column rises"),
    "text for a number": (with_line(HEADED, 700, "-11,6o.2"), 'line 700: "6o.2"'),
    "a bad first row": (with_line(HEADED, 2, "-360,#DIV/0!"), 'line 2: "#DIV/0!"'),
    "a bad first angle": (with_line(HEADED, 2, "about -360,1.3"), 'line 2: "about -360"'),
    "negatives in brackets": (re.sub(r"-([\d.]+)", r"(\1)", HEADED), "line 2"),
    "a lost decimal point": (with_line(HEADED, 700, "-11,40123"), "leaps"),
    "a mistyped angle": (with_line(HEADED, 700, "-110,40"), "lines 699 and 700"),
    "an extra cell": (with_line(HEADED, 700, "-11,40,2"), "line 700: 3 values"),
    "commas for both": (commas(rows(ANGLE, BAR, form="{:.3f}")), "commas"),
    "commas for both, with a header": ("a,p\n" + commas(rows(ANGLE, BAR, form="{:.3f}")), "commas"),
    "rounded angles": ("angle,p\n" + rows(np.floor(ANGLE), BAR), "repeats"),
    "missing rows": (rows(ANGLE[:600], BAR[:600]) + rows(ANGLE[700:], BAR[700:]), "no samples between"),
    "throttled or boosted": (rows(ANGLE[CLOSED], BAR[CLOSED] / 4), "bar or MPa"),
    "two strokes": (rows(ANGLE, np.maximum(BAR, np.roll(BAR, 720))), "every 360 deg"),
    "only the intake": ("angle,p [bar]\n" + rows(ANGLE, 2 * INTAKE), "--tdc|--pressure-column"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_bad_file_names_the_cause(form, save):
    text, cause = REFUSED[form]
    with pytest.raises(InputError, match=cause):
        read_trace(save(text))


def test_workbooks(tmp_path, engine, expected):
    book, path = openpyxl.Workbook(), tmp_path / "bed.xlsx"
    book.active.append(["Notes", 1500, 3])
    for name, scale in (("full", 1.0), ("idle", 0.5)):
        sheet = book.create_sheet(name)
        for row in (["Point 12"], [], [None, "Angle", "Pressure"], [None, "deg", "bar"]):
            sheet.append(row)
        for angle, pressure in zip(ANGLE, np.round(BAR * scale, 3), strict=True):
            sheet.append([None, angle, pressure])
        book.save(path)
        if name == "full":
            assert_same(read_trace(path), engine, expected)
    with pytest.raises(InputError, match=r"full, idle.*--sheet"):
        read_trace(path)
    assert_same(read_trace(path, sheet="Full"), engine, expected)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="workbook"):
        read_trace(path)


@pytest.mark.parametrize("layout", ["columns", "end to end"])
def test_300_cycles_at_a_tenth_of_a_degree(layout, save, engine, expected):
    angle = np.arange(-3600, 3600) / 10
    three = [cycle(angle, 1500 * scale) / 1e5 for scale in SCALES]
    if layout == "columns":
        text = "".join(
            f"{a:g}{100 * (',' + row)}\n" for a, row in zip(angle, rows(*three).split(), strict=True)
        )
    else:
        text = 100 * "".join(rows(angle, pressure) for pressure in three)
    trace = read_trace(save(text))
    assert trace.cycles.shape == (300, 7200)
    assert_same(trace, engine, expected)
