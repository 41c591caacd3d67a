import numpy as np
import pytest
from cases import OUTSIDE

import fehydro as fh
from fehydro.seas.scatter import read_scatter
from fehydro.seas.seas import spectrum_of

PLAIN = "Hs/Tp,5,7,9\n0.5,20,10,0\n1.5,5,40,12.5\n2.5,0,2.5,10\n"
SEAS = [(0.5, 5, 20), (0.5, 7, 10), (1.5, 5, 5), (1.5, 7, 40), (1.5, 9, 12.5), (2.5, 7, 2.5), (2.5, 9, 10)]
FORMS = {
    "plain": PLAIN,
    "transposed": "Tp \\ Hs,0.5,1.5,2.5\n5,20,5,0\n7,10,40,2.5\n9,0,12.5,10",
    "transposed under its old corner": "Hs/Tp,0.5,1.5,2.5\n5,20,5,0\n7,10,40,2.5\n9,0,12.5,10",
    "falling": "Hs/Tp,5,7,9\n2.5,0,2.5,10\n1.5,5,40,12.5\n0.5,20,10,0",
    "ranges": "Hm0 (m) / Tp (s),4-6,6 \u2013 8,8 to 10\n0-1,20,10,\n1.0 - 2.0,5,40,12.5\n2-3 m,-,2.5,10",
    "intervals": 'Hs/Tp,"[4,6)","[6,8)","[8, 10)"\n"(0.0, 1.0]",20,10,0\n1<=Hs<2,5,40,12.5\n2-3,0,2.5,10',
    "open bins": "Hs/Tp,<6,6-8,>8\n< 1,20,10,0\n1-2,5,40,12.5\n2+,0,2.5,10",
    "totals": "Hs/Tp,5,7,9,Sum,Cum.\n0.5,20,10,0,30,30\n1.5,5,40,12.5,57.5,87.5\n2.5,0,2.5,10,12.5,100\n"
    "All,25,52.5,22.5,100",
    "totals without names": "Hs/Tp,5,7,9,\n0.5,20,10,0,30\n1.5,5,40,12.5,57.5\n2.5,0,2.5,10,12.5\n,25,52.5,22.5,100",
    "totals in Finnish": "Hs/Tp,,5,7,9,Yht.\n0.5,,20,10,0,30\n1.5,,5,40,12.5,57.5\n2.5,,0,2.5,10,12.5\n"
    "Yht.,,25,52.5,22.5",
    "German": "sep=;\nHs/Tp;5;7;9\n0,5;20%;10%;0%\n1,5;5 %;40%;12,5%\n2,5;;2,5%;10%\nSumme;25%;52,5%;22,5%",
    "counts": 'Hs/Tp,5,7,9\n0.5,"2,000","1,000",0\n1.5,500,"4,000","1,250"\n2.5,0,250,"1,000"',
    "hours": "Hs/Tp\t5\t7\t9\n0.5\t1753.2\t876.6\t0\n1.5\t438.3\t3506.4\t1095.75\n2.5\t0\t219.15\t876.6",
    "merged headings": "Site 4,1990,2020,,\n,,Peak period (s),,\n,,5,7,9\nHs (m),0.5,20,10,0\n"
    ",1.5,5,40,12.5\n,2.5,0,2.5,10\n\nSource: a buoy",
    "names on two lines": "Tp (s),5,7,9\nHs (m),,,\n0.5,20,10,0\n1.5,5,40,12.5\n2.5,0,2.5,10",
    "spaces": "Hs \\ Tp   5  7  9\n0.5  20  10  0\n1.5  5  40  12.5\n2.5  0  2.5  10",
    "a bare matrix": "# rows Hs, columns Tp\n0 5 7 9\n0.5 20 10 0\n1.5 5 40 12.5\n2.5 0 2.5 10",
    "centimetres": "Hs [cm] / Tp,5,7,9\n50,20,10,0\n150,5,40,12.5\n250,0,2.5,10",
    "a unit under the corner": "Hs,Tp (s),,\n(cm),5,7,9\n50,20,10,0\n150,5,40,12.5\n250,0,2.5,10",
    "a unit on a line of its own": "Hs/Tp,5,7,9\n[dm],,,\n5,20,10,0\n15,5,40,12.5\n25,0,2.5,10",
    "a unit in the title": "Wave heights in decimetres\nHs/Tp,5,7,9\n5,20,10,0\n15,5,40,12.5\n25,0,2.5,10",
    "a depth in feet": "Depth 200 ft\n" + PLAIN.replace("Hs", "Hs (m)"),
    "a list with a row of units": "Hs,Tp,count\n[ft],[s],[-]\n"
    + "".join(f"{h / 0.3048},{t},{w}\n" for h, t, w in SEAS),
    "a list of ranges": "Hs,Tp,count\n" + "".join(f"{h - 0.5}-{h + 0.5},{t - 1}-{t + 1},{w}\n" for h, t, w in SEAS),
    "a list with two periods": "Hs,Tz,Tp,count\n" + "".join(f"{h},{t - 1.5},{t},{w}\n" for h, t, w in SEAS),
    "a list": "Tp (s),Hs (m),probability\ns,m,-\n" + "".join(f"{t},{h},{w / 100}\n" for h, t, w in SEAS) + "Total,,1",
}


def written(folder, text, encoding="utf-8"):
    (folder / "site.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    return folder / "site.csv"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_one_table_however_it_is_written(form, encoding, tmp_path):
    table = read_scatter(written(tmp_path, FORMS[form], encoding), None)
    found = sorted(zip(table.heights, table.periods, 100 * table.weights / table.weights.sum()))
    assert np.array(found) == pytest.approx(np.array(SEAS))
    assert table.kind == "peak"


def test_the_corner_decides_where_both_ways_are_possible(tmp_path):
    assert set(read_scatter(written(tmp_path, "Tp/Hs,7,8\n9,1,1\n10,1,1"), None).heights) == {7, 8}
    assert set(read_scatter(written(tmp_path, "Hs/Tp,9,10\n7,1,1\n8,1,1"), None).heights) == {7, 8}


@pytest.mark.parametrize(("name", "over_peak"), [("Tp", 1), ("Te", 0.85722), ("Tz", 0.71037), ("Tm02", 0.71037)])
def test_each_kind_of_period(name, over_peak, tmp_path):
    """The ratios are Gamma(5/4) / 1.25^(1/4) and (1.25 pi)^(-1/4)."""
    climate = fh.Climate.from_scatter(written(tmp_path, f"Hs/{name},7,8\n1,0,0\n2,0,1"), gamma=1, direction=0.4)
    spectrum = spectrum_of(climate)
    found = spectrum.significant_height, spectrum.peak_period, spectrum.mean_direction
    assert found == pytest.approx((2, 8 / over_peak, 0.4), rel=1e-3)


def test_a_published_table_has_its_power_flux():
    """Its heading gives 32.2 kW/m at the site's finite depth; in deep water that is rho g^2 Hs^2 Te / (64 pi)."""
    if not (path := OUTSIDE / "climate" / "Humboldt_California_Wave-Resource.csv").exists():
        pytest.skip("needs the outside files")
    table = np.genfromtxt(path, delimiter=",", skip_header=2)
    expected = table[1:, 0] ** 2 @ table[1:, 1:] @ table[0, 1:] / table[1:, 1:].sum() / (64 * np.pi)
    spectrum = spectrum_of(fh.Climate.from_scatter(path))
    assert (1 / spectrum.omega @ spectrum.variance).sum() / 2 == pytest.approx(expected, rel=1e-4)


def test_seas_too_rare_for_a_number_are_warned_of(tmp_path):
    with pytest.warns(fh.ModelWarning, match="from line 5 on, and they count as zero"):
        fh.Climate.from_scatter(written(tmp_path, PLAIN + "3.5,0,*,*\n* less than 0.05 %"))


def test_shares_that_make_no_whole_are_warned_of(tmp_path):
    with pytest.warns(fh.ModelWarning, match="adds up to 87.5"):
        fh.Climate.from_scatter(written(tmp_path, PLAIN.rsplit("\n", 2)[0]))


@pytest.mark.parametrize(
    ("text", "period", "cause"),
    [
        (PLAIN.replace("Tp", "T"), None, "which period"),
        (PLAIN, "energy", "names the peak period"),
        (PLAIN, "mean", "Unknown period"),
        (PLAIN.replace("40", "#REF!"), None, "Line 3 has '#ref!'"),
        (PLAIN.replace("40", "-40"), None, "below zero"),
        (PLAIN.replace("1.5,", "01-Feb,"), None, "Line 3.*date"),
        (PLAIN.replace("0.5,", "0,"), None, "by its centre"),
        (PLAIN + PLAIN, None, "Give one table"),
        (PLAIN + ",1,1,30", None, "is no total"),
        (PLAIN.replace(",", " ").replace(" 0 ", " "), None, "Line 4 has too few"),
        (PLAIN.partition("\n")[2], "peak", "should head the table"),
        ("Hs/Tp,5,7\n50,1,2\n150,3,4", None, "heights in metres"),
        (",9,10\n7,1,1\n8,1,1", "peak", "which way round"),
        ("Hs,Tp,direction,count\n1,6,270,4\n2,7,180,3", None, "column of directions"),
        ("Hs,Tp,Dp,count\n1,6,270,4\n2,7,180,3", None, "column of directions"),
        ("Hs,Tp,gamma,count\n1,6,1,4\n2,7,2,3", None, "'gamma'"),
        ("Hs,Tp,count\n10,2,4\n30,3,3", None, "heights in metres"),
        ("All lengths: ft\n" + PLAIN, None, "Name their unit"),
        (PLAIN.replace("Hs", "Hmax"), None, "not significant"),
        ("Hs_min,Hs_max,Tp,count\n0,1,6,4\n1,2,7,3", None, "several columns of heights"),
        ("Tp from,4,6\nTp to,6,8\n0-1,10,20\n1-2,30,40", None, "Lines 1 and 2 both hold bins"),
        ("Hs,Tm01,count\n1,6,4\n2,7,3", None, "A list needs"),
        ("Hs,Tp,power\n1,6,4\n2,7,3\n3,8,2", None, "A list needs"),
        ("from,to,5,7,Tp\n0,1,20,10\n1,2,30,40", None, "where a height or a period|two columns"),
        ("Hs from,to,5,7\n0,1,20,10\n1,2,30,40", "peak", "two columns"),
        ("Hs/Tp;5;7\n0-1;1.200;30\n1-2;40;2.500", None, "decimals or thousands"),
        (PLAIN.replace("1.5,", "#REF!,"), None, "Line 3 has"),
        ("PK\x03\x04", None, "as CSV"),
    ],
)
def test_refusals(text, period, cause, tmp_path):
    with pytest.raises(fh.InputError, match=cause):
        fh.Climate.from_scatter(written(tmp_path, text), period=period)
