import pytest

import bayes_sr
from bayes_sr.model.spec import Spec, load_spec, shipped_models

CONTRACT = [
    "ricker-ar1",
    "hierarchical",
    "ricker",
    "ricker-rw",
    "beverton-holt",
    "power",
    "depensatory",
    "adfg",
]
FILE = 'description = "Rivière"\ncurve = "power"\n[process]\nnoise = "student-t"\n'


def test_the_command_lists_and_prints_the_shipped_models(command):
    listed = [line.split()[0] for line in command("models").out.splitlines()]
    assert set(CONTRACT) <= set(listed)
    assert command("models", "adfg").out == shipped_models()["adfg"].read_text(encoding="utf-8")
    assert 'Did you mean "adfg"' in command("models", "adgf").err


def test_ricker_ar1_states_the_values_of_keys_left_out():
    stated, default = load_spec("ricker-ar1"), Spec()
    for section in ("curve", "process", "observation", "pooling", "sampler"):
        assert getattr(stated, section) == getattr(default, section)
    assert (stated.priors.ln_alpha, stated.priors.phi) == (
        default.priors.ln_alpha,
        default.priors.phi,
    )


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    path = tmp_path / "mine.toml"
    path.write_bytes(FILE.replace("\n", ending).encode(encoding))
    spec = load_spec(path)
    assert (spec.description, spec.curve, spec.process.noise) == ("Rivière", "power", "student-t")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('curv = "ricker"', ['key "curv"', 'Did you mean "curve"']),
        ('curve = "beverton holt"', ['key "curve"', 'Did you mean "beverton-holt"']),
        ('noise = "normal"', ['Did you mean "process.noise"']),
        ('[process]\ncurve = "ricker"', ['Move "curve" above']),
        ("[sampler]\ndraw = 100", ['key "sampler.draw"', 'Did you mean "draws"']),
        ("[sampler]\ndraws = -5", ['key "sampler.draws"', "-5"]),
        ('[priors]\nsmax = {family = "flat"}', ['key "priors.smax"', 'Did you mean "s_max"']),
        ('[priors]\nphi = {family = "normal", mean = 0}', ["priors.phi", "takes mean and sd"]),
        ('[priors]\nphi = {family = "flat", lower = 2}', ["phi", "no possible value"]),
        ('[priors]\ns_max = {family = "flat"}', ["s_max", "needs upper"]),
        ('[priors]\nnu = {family = "flat", upper = 9}', ["priors.nu", 'noise = "student-t"']),
        ('[process]\nproductivity = "regimes"', ['residuals = "independent"']),
        ('[covariates]\nterms = ["a^3"]', ["covariates", '"a^3"']),
        ("[covariates]\nterms = [\"__import__('os')\"]", ["needs a column of numbers"]),
        ('[covariates]\nterms = ["sst"]\nlags = {ssst = 1}', ['Did you mean "sst"']),
        ('[[observation.indices]]\ncolumn = "weir"', ["observation.indices", '"weir"']),
        ("[observation]\ntotal_run = true", ["needs a run table with a run column"]),
        ('[pooling]\nstocks = "partial"', ["only one can be fitted"]),
        ('[pooling]\nstocks = "together"\nfishery = "mixed"', ["mixed_harvest"]),
        ("format = 2", ["format 2 is newer", "Upgrade"]),
        ("curve = ricker", ["not valid TOML", "line 1"]),
    ],
)
def test_a_mistake_is_named_before_anything_is_compiled(
    command, tmp_path, monkeypatch, text, words
):
    monkeypatch.delattr("bayes_sr.inference.native.engine.kernel_for")
    (tmp_path / "mine.toml").write_text(text)
    ran = command("fit", "skeena-sockeye", "--model", tmp_path / "mine.toml", "--out", tmp_path)
    assert ran.status == 2
    assert all(word in ran.err for word in ["mine", *words]), ran.err


def test_too_few_broods_are_refused_with_a_remedy():
    frame = bayes_sr.check("skeena-sockeye").frame.head(2)
    with pytest.raises(bayes_sr.InputError, match="Add years"):
        bayes_sr.fit(frame)


@pytest.mark.parametrize("text", ["", "# curve = 'power'\n"])
def test_a_file_with_no_settings_is_not_taken_for_the_default_model(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(bayes_sr.InputError, match="no settings"):
        load_spec(tmp_path / "mine.toml")
