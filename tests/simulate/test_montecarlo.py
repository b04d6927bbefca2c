import numpy as np
import pytest

import breathtable as bt
from breathtable_simulate import Bouts, MonteCarlo
from breathtable_simulate.circulation import draw_person

pytestmark = pytest.mark.slow

BIAS = [2.21, 2.03, 2.00, 1.97, 1.33, 1.15, 1.07, 1.04]
SD = [4.21, 2.90, 2.39, 2.08, 4.81, 3.24, 2.66, 2.30]


def test_table_3_of_benson_et_al():
    result = MonteCarlo(n=3000, seed=1).run()
    assert [(row["protocol"], row["bouts"]) for row in result.rows()] == [
        (p, n) for p in ("unloaded", "raised") for n in (1, 2, 3, 4)
    ]
    assert result["bias"] == pytest.approx(BIAS, abs=0.6)
    assert result["sd"] == pytest.approx(SD, rel=0.15)


def test_table_2_of_benson_et_al():
    means = MonteCarlo(n=3000, population=True).run()["mean"].reshape(2, 5)[:, 2:]
    np.testing.assert_allclose(means, [[19.8, 28.2, 22.4], [15.9, 28.9, 25.0]], atol=1.5)


def test_the_lung_ends_at_the_muscles_steady_state():
    person = draw_person(np.random.default_rng(0), "raised", 900)
    assert person.vo2[-1] - person.vo2[0] == pytest.approx(person.amplitude)


def test_a_seed_gives_the_same_result_for_any_number_of_workers(cli):
    options = ("montecarlo", "--n", 250, "--seed", 5, "--bouts", "1,3", "--format", "csv")
    assert cli(*options) == cli(*options, "--jobs", 2) != cli(*options[:4], 6, *options[5:])
    assert cli(*options).rows[0] == cli(*options[:6], 1, *options[7:]).rows[0]


def test_every_method_runs_and_failed_fits_are_counted():
    study = MonteCarlo(n=20, protocol="unloaded", bouts=2, averaging="all", fitting="all", noise=300)
    (samples,) = study.samples()
    result = study.summarise(samples)
    assert len(result) == 4 * 13
    assert result["failed"].tolist() == [np.isnan(errors).sum() for errors in samples.values()]
    assert result["failed"].max() > 0


def test_less_noise_and_more_bouts_detect_a_smaller_difference():
    noisy, quiet = (
        MonteCarlo(n=200, protocol="raised", bouts=(1, 10), noise=noise).run()["detectable"] for noise in (100, 30)
    )
    assert noisy[0] > quiet[0] > quiet[1] < noisy[1]


@pytest.mark.parametrize("protocol", ["unloaded", "raised"])
def test_simulated_bouts_give_back_their_truth(cli, tmp_path, protocol):
    (truth,) = cli("simulate", "bouts", "--protocol", protocol, "--noise", 10, "-o", tmp_path / "x.parquet").rows
    (found,) = bt.analyse(tmp_path / "x.parquet", "kinetics").rows()
    assert float(truth["tau"]) == Bouts(protocol=protocol).truth()["tau"] == pytest.approx(found["tau"], abs=4)
    assert (found["bouts"], found["amplitude"]) == pytest.approx((4, float(truth["amplitude"])), rel=0.01)
