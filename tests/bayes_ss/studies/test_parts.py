"""Each part's share of the scatter and of the uncertainty."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss


def normal(mean, sd, n):
    return ss.Sample.from_summary(mean, sd, n)


def test_normal_parts_have_their_textbook_shares():
    sds, sizes = np.array([3.0, 6.0, 5.0]), np.array([400, 900, 200])
    dead, live, tests = map(normal, (50, 20, 100), sds, sizes)
    shares = ss.part_importance(ss.Problem(dead + live + ss.Normal(5, 2), tests), rng=1)
    assert shares["part"].values.tolist() == ["stress_1", "stress_2", "stress_3", "strength"]
    sampled, total = shares.drop_sel(part="stress_3"), sds @ sds + 4
    assert sampled["variance_share"].values == pytest.approx(sds**2 / total, abs=0.005)
    # The delta method for β = margin / sqrt(total), over each part's mean and sd.
    variances = sds**2 / total / sizes * (1 + 25**2 * sds**2 / total**2 / 2)
    assert sampled["index_sd"].values == pytest.approx(np.sqrt(variances), rel=4 / np.sqrt(2000))
    assert shares["uncertainty_share"].sel(part="stress_3") == 0


@pytest.mark.filterwarnings("ignore::frequentist.errors.ReliabilityWarning")
def test_the_mode_with_the_long_tail_decides_a_low_load():
    scores = stats.norm.ppf((np.arange(20) + 0.5) / 20)
    values = np.append(700 + 10 * scores, 560 + 90 * scores)
    bars = ss.Sample(values, "weibull", mode=["surface"] * 20 + ["volume"] * 20)
    shares = ss.part_importance(ss.Problem(250, bars), rng=1)
    assert (
        shares.sel(part="strength_volume")[["variance_share", "uncertainty_share"]]
        .to_dataarray()
        .min()
        > 0.99
    )


def test_the_plot_has_a_bar_for_each_share_and_keeps_names_as_text():
    shares = ss.part_importance(ss.Problem(normal(50, 4, 9), normal(80, 5, 6)), rng=1)
    (axes,) = ss.plot_parts(shares, {"stress": "$load$"}).axes
    widths = [*shares["variance_share"].values, *shares["uncertainty_share"].values]
    assert [bar.get_width() for bar in axes.patches] == widths
    assert axes.get_yticklabels()[0].get_text() == r"\$load\$"


def test_a_system_is_refused():
    with pytest.raises(ss.NotApplicableError, match="one component"):
        ss.part_importance(ss.SOutOfK(1, 50, [normal(80, 5, 6)] * 2))
