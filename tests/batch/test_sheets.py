import pytest

from isokam.batch.samples import collect_samples
from isokam.support.errors import InputError, as_flags
from readers.helpers import plain, save, synthetic


def collect(folder, text):
    return collect_samples([str(save(folder, "s.csv", text))])


@pytest.mark.parametrize(
    "heading",
    ["step-um", "–step-um", "—step-um", "'--step-um", "=--step-um", "Step_UM", "Step (µm)"],
)
def test_an_option_is_an_option_however_its_dashes_fared(tmp_path, heading):
    ((sample,), _) = collect(tmp_path, f"File name,{heading}\na.ctf,0.5\n")
    assert (sample.options, sample.labels) == ({"step_um": 0.5}, {})


@pytest.mark.parametrize(
    ("heading", "cell", "options"),
    [
        ("--min-area-px", "4.0", {"min_area_px": 4}),
        ("keep touching", "WAHR", {"keep_touching": True}),
        ("--cleaned", "no", {"cleaned": False}),
        ("--kam-range", '"0,5"', {"kam_range": "0,5"}),
        ("carbides", "phase:2", {"carbides": "phase:2"}),
        ("Symmetry", "m-3m", {"symmetry": "m-3m"}),
        ("--scan", "2", {"scan": "2"}),
        # Words that are as good for a label.
        ("carbides", "many", {}),
        ("scan", "2", {}),
        ("direction", "RD", {}),
    ],
)
def test_values_of_options(tmp_path, heading, cell, options):
    (sample,), notes = collect(tmp_path, f"file,{heading}\na.ctf,{cell}\n")
    assert repr(sample.options) == repr(options)
    assert sample.labels == ({} if options else {heading: cell})
    assert bool(notes.assumptions) >= (not options)


@pytest.mark.parametrize(("heading", "said"), [("min-area", "--min-area-px"), ("grid", "--grid")])
def test_a_label_that_may_be_meant_as_an_option_gets_a_warning(tmp_path, heading, said):
    (warning,) = collect(tmp_path, f"file,{heading}\na.ctf,9\n")[1].warnings
    assert "only a label" in warning
    assert said in warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("file,#NAME?\na.ctf,1\n", "Excel took a flag for a formula"),
        ("file,#¿NOMBRE?\na.ctf,1\n", "Excel took a flag for a formula"),
        ("file,--min-area-px\na.ctf,4.5\n", "line 2: 4.5 is no value for --min-area-px"),
        ("file;--max-area-px\na.ctf;1.000\n", "line 2.*may mean"),
        ("file,--stepp-um\na.ctf,1\n", "Did you mean --step-um"),
        ("file,threshold-deg\na.ctf,2\n", "--threshold-deg cannot be set for a single map"),
        ("file,step-um,--step-um\na.ctf,1,2\n", "two columns set --step-um"),
        ("file,specimen\na.ctf,A,extra\nb.ctf,A\n", "line 2: there are 2 column names"),
        ('file,specimen\na.ctf,"A\nb.ctf,A\n', "line 2: a quotation mark"),
        ("Datei,Probe\na.ctf,A\nb.ctf,A\n", "no column “file”"),
        ("file,specimen\n", "no rows below"),
    ],
)
def test_faulty_sheets(tmp_path, text, cause):
    with pytest.raises(InputError) as error:
        collect(tmp_path, text)
    assert error.match(cause)
    assert "--decimal" not in as_flags(error.value)


def test_spellings_of_a_specimen_are_one_specimen_and_none_is_a_total(tmp_path):
    text = "Specimen,file\nSteel A,a.ctf\nsteel\u00a0a,b.ctf\nS1 1,c.ctf\nS11,d.ctf\nMean,e.ctf\n"
    samples, notes = collect(tmp_path, text)
    assert [one.specimen for one in samples] == ["Steel A", "Steel A", "S1 1", "S11", "Mean"]
    assert "was taken for “Steel A”" in notes.assumptions[0]


def test_a_map_that_names_its_source_is_no_sheet(tmp_path):
    header, *rows = plain(synthetic()).splitlines()
    ((sample,), _) = collect(tmp_path, "\n".join([f"{header},file", *(f"{r},a.ctf" for r in rows)]))
    assert sample.path.name == "s.csv"


def test_a_pattern_says_which_faulty_sheet_it_passes_over(tmp_path):
    save(tmp_path, "a.csv", plain(synthetic()))
    save(tmp_path, "list.csv", 'file,strain\n"a.ctf,1\nb.ctf,2\n')
    samples, notes = collect_samples([str(tmp_path / "*.csv")])
    assert [sample.path.name for sample in samples] == ["a.csv"]
    assert "list.csv" in notes.warnings[0]
