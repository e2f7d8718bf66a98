import pytest
from hypothesis import given
from hypothesis import strategies as st
from runs import values_by_type

from hoomd_avm import assay
from hoomd_avm.assay._model import model_of
from hoomd_avm.assay._schema.files import to_toml

TEXT = "# 8.92 µm\n" + to_toml(assay.load("spreading"))


def test_spreading_has_table_1_in_model_units():
    model = model_of(assay.load("spreading"))
    cell, rim = values_by_type(model)
    assert (cell.alpha, cell.beta, cell.tau, cell.K, cell.Gamma) == (0.534, 41.36, 0.56, 1, 0.1)
    assert (cell.sigma0, cell.A0, model.r_max) == pytest.approx((10.65, 3.142, 4), abs=1e-3)
    assert (rim.alpha, rim.beta, rim.sigma0) == (0.534, 41.36, 0)
    assert (rim.tension, rim.l0, rim.bending) == (0.1, 0, 0.5)
    assert model.Lambda[0].tolist() == [-1, -1]


@pytest.mark.parametrize("preset", assay.presets())
def test_a_written_assay_reads_back(preset, tmp_path):
    original = assay.load(preset, {"name": 'a "quoted" $name$\\ µ'})
    (tmp_path / "a.toml").write_text(to_toml(original), encoding="utf-8")
    assert assay.load(tmp_path / "a.toml") == original


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_text(TEXT, encoding=encoding, newline=newline)
    assert assay.load(tmp_path / "a.toml") == assay.load("spreading")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("K = 1.0\n", "", "types.cell.K is missing"),
        ("Gamma =", "Gama =", "types.cell.Gama is not a known key. Did you mean Gamma"),
        ("dt_h", "dt", "Did you mean dt_h"),
        ("K = 1.0", "K = nan", "types.cell.K is nan, but it should be a finite number"),
        ("K = 1.0", 'K = "1"', "types.cell.K is '1', but it should be a valid number"),
        ("K = 1.0", "K = 1,5", r"not valid TOML.*line \d+"),
        ("K = 1.0", "K = .5", r"a digit on both sides.*\n  K = \.5"),
        ("K = 1.0", "K =\u00a01.0", "non-breaking space"),
        ('"strip"', "strip", "Put words in quotation marks"),
        ('"strip"', "\u201cstrip\u201d", "straight quotation marks"),
        ('"strip"', '"mask"\nfile = "C:\\Users\\a.png"', "Write a path with /"),
        ("[types.cell]", "[types.1]", "'1' cannot name a type"),
        ("walls = []", "walls = { radius_um = 1.0 }", r"\[\[walls\]\]"),
        ('"random"', '"lung"', "should be 'random', 'long', 'short', 'polarity' or an angle"),
        pytest.param("seed = 1", "seed = " + "[" * 5000, "not valid TOML", id="nested"),
        ("length_unit_um = 8.92", "length_unit_um = 1e300", "not between"),
        ("dt_h = 0.005", "dt_h = 0", "time.dt_h is 0, but it should be greater than 0"),
        ("dt_h = 0.005", "dt_h = 1e-300", "more than 1e.12 steps"),
        ("seed = 1", "seed = 70000", "65535"),
        ("rim = -1.0\n", "", "Lambda.cell.rim is missing"),
        ("rim = -1.0", "rim = -1.0\nras = 2.0", "the type 'ras'"),
        ("[rim]", "[Lambda.rim]\ncell = 3.0\n[rim]", "differ"),
        ("[rim]", "[overdamped]\nv0_um_per_h = 1\nD_r_per_h = 1\n[rim]", "one of the sections"),
        ("format_version = 1", "format_version = 99", "Upgrade hoomd-avm"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    assert old in TEXT
    (tmp_path / "a.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        assay.load(tmp_path / "a.toml")


def test_near_misses_get_the_right_name():
    with pytest.raises(ValueError, match="Did you mean spreading"):
        assay.load("spreding")
    with pytest.raises(ValueError, match=r"Did you mean time\.dt_h"):
        assay.load("spreading", {"dt": 0.1})


def test_a_misspelt_type_gets_the_right_name():
    with pytest.raises(ValueError, match=r"no type 'cel'\. Did you mean cell"):
        assay.load("spreading", {"types.cel.K": 2.0})


def test_a_name_in_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a.toml").write_text(TEXT.replace('"spreading"', '"клетки"'), encoding="cp1251")
    with pytest.raises(ValueError, match="name is in an unknown code page"):
        assay.load(tmp_path / "a.toml")


@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.binary(max_size=6))
def test_a_damaged_file_loads_or_is_refused_by_name(tmp_path_factory, at, length, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(TEXT.encode()[:at] + junk + TEXT.encode()[at + length :])
    try:
        assert isinstance(assay.load(path), assay.Assay)
    except ValueError as error:
        assert "damaged.toml" in str(error)
