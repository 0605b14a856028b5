import dataclasses

import cirq
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.figure import Figure

from cirq_lgt import Configuration, Experiment, InputError, Model, analyze, compile_job, plots
from tests.analysis.synthetic import Given, encoding_of, ideal_shots, job_with, start_shots


def axes():
    return Figure().subplots()


def drawn(ax, kind):
    return [collection for collection in ax.collections if type(collection) is kind]


def arrows(ax):
    """The tip of each arrowhead, and the way it points."""
    (shapes,) = drawn(ax, PolyCollection)
    heads = [path.vertices[:3] for path in shapes.get_paths() if len(path.vertices) == 4]
    return [(tip, np.sign((tip - (a + b) / 2).round(9)).tolist()) for a, tip, b in heads]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Shots at steps 1 and 4, and none at 2."""
    experiment = Experiment.from_keys(shape=4, encoding="full", mitigate=False)
    rng = np.random.default_rng(1)
    given = [Given(ideal_shots(experiment, 200, rng, steps), steps=steps) for steps in (1, 4)]
    folder = tmp_path_factory.mktemp("plots") / "job"
    return analyze(job_with(folder, experiment, *given, Given(None, steps=2)))


@pytest.mark.parametrize(
    ("shape", "sink", "direction"),
    [((2,), 1, [1, 0]), ((2, 2), 1, [1, 0]), ((2, 2), 2, [0, -1]), ((2, 2, 2), 4, [1, 1])],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_flux_points_from_the_positive_charge_to_the_negative(shape, sink, direction, sign):
    charges = np.zeros(np.prod(shape), int)
    charges[[0, sink]] = sign, -sign
    model = Model(shape=shape, boundary="open", static_charges=charges.tolist())
    ((_, way),) = arrows(plots.lattice(model, ax=axes()))
    assert way == [sign * component for component in direction]


def test_a_pair_across_the_seam_is_joined_to_a_copy_of_site_0():
    pair = Configuration(occupations=[1, 1, 0, 0], fluxes=[0, 0, 0, -1])
    ax = plots.lattice(Model(shape=4), pair, ax=axes())
    ((tip, way),) = arrows(ax)
    assert (3 < tip[0] < 4, way) == (True, [-1, 0])
    red, _, blue, _ = drawn(ax, PatchCollection)[0].get_facecolors().T
    assert np.sign((red - blue).round(1)).tolist() == [1, 0, 0, -1]
    assert [text.get_text() for text in ax.texts if text.get_position() == (4, 0)] == ["0"]


def test_the_flux_of_z2_has_no_arrow():
    ax = plots.lattice(Model(shape=2, group=2, boundary="open", static_charges=[1, 1]), ax=axes())
    assert len(drawn(ax, PolyCollection)[0].get_paths()) == 1
    assert not arrows(ax)


@pytest.mark.parametrize("shape", [(2, 2, 2), (4, 4, 4), (6, 2, 4)])
def test_no_site_hides_another_in_three_dimensions(shape):
    discs = drawn(plots.lattice(Model(shape=shape), ax=axes()), PatchCollection)
    boxes = [path.get_extents() for group in discs for path in group.get_paths()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_lattice_shows_the_mean_flux_of_the_chosen_step(results):
    ax = plots.lattice(results, step=2, estimator="exact", ax=axes())
    labels = [float(text.get_text()) for text in ax.texts if text.get_position()[1] > 0]
    assert labels == pytest.approx(results.values("flux", "exact").loc[0.5].abs(), abs=0.005)
    assert [way[0] for _, way in arrows(ax)] == [1, -1, 1, -1]


def test_points_and_bars_are_those_of_the_table(results):
    ax = plots.observable(results, "occupation", 1, estimators=["raw"], ax=axes())
    rows = results.table.query("observable == 'occupation' and index == 1 and estimator == 'raw'")
    ((points, _, (bars,)),) = ax.containers
    assert points.get_xydata().astype(float) == pytest.approx(rows[["time", "value"]].to_numpy())
    lengths = [top - bottom for (_, bottom), (_, top) in bars.get_segments()]
    assert lengths == pytest.approx(2 * rows["stderr"])
    assert "site 1" in ax.get_ylabel()


def test_the_exact_curve_is_right_between_the_steps(tmp_path):
    """One fermion on two sites, with no mass or field, moves as sin²(t)."""
    experiment = Experiment.from_keys(shape=2, boundary="open", mass=0, electric=0, dt=1.5)
    results = analyze(job_with(tmp_path / "job", experiment, Given(None, steps=2)))
    (line,) = plots.observable(results, "occupation", estimators="exact", ax=axes()).lines
    times, values = line.get_data()
    assert len(times) > 20
    assert times[-1] == 3
    assert values == pytest.approx(np.sin(times) ** 2, abs=1e-8)


def test_maps_share_a_scale_and_leave_gaps_empty(results):
    exact, raw = (
        plots.space_time(results, estimator=name, ax=axes()).collections[0]
        for name in ("exact", "raw")
    )
    assert exact.get_clim() == raw.get_clim()
    assert raw.get_array().mask.all(axis=1).tolist() == [False, True, False]
    assert raw.get_array().data[[0, 2]] == pytest.approx(results.values("flux", "raw").to_numpy())
    assert raw.get_coordinates()[:, 0, 1].tolist() == [0.125, 0.375, 0.75, 1.125]


def test_a_long_chain_runs_on_over_lines_with_every_site_numbered():
    ax = plots.lattice(Model(shape=100, boundary="open"), ax=axes())
    sites, copies = drawn(ax, PatchCollection)
    assert (len(sites.get_paths()), len(copies.get_paths())) == (100, 6)
    assert {text.get_text() for text in ax.texts} == set(map(str, range(100)))
    assert np.ptp(ax.get_xlim()) == 17


def test_a_profile_has_the_values_of_one_step_with_the_sublattices_joined_apart(results):
    ax = plots.profile(results, estimators=["exact", "raw"], ax=axes())
    even, odd, points, *_ = ax.lines
    exact, raw = (results.values("charge", name).loc[1.0].to_numpy() for name in ("exact", "raw"))
    assert [*even.get_ydata(), *odd.get_ydata()] == pytest.approx(exact[[0, 2, 1, 3]])
    assert points.get_ydata().astype(float) == pytest.approx(raw)
    assert [text.get_text() for text in ax.get_legend().texts] == ["exact", "raw"]


def test_the_response_is_drawn_for_one_turned_site_at_a_time(tmp_path):
    experiment = Experiment.from_keys(shape=4, response=[1, 2])
    results = analyze(job_with(tmp_path / "job", experiment, Given(None, steps=3)))
    wanted = results.values("response", "exact")[[8, 9, 10, 11]].to_numpy()
    (mesh,) = plots.space_time(results, "response", site=2, ax=axes()).collections
    assert mesh.get_array().data == pytest.approx(wanted)
    with pytest.raises(InputError, match=r"Choose from \[1, 2\]"):
        plots.profile(results, "response", site=0)


@pytest.mark.parametrize("plot", [plots.observable, plots.profile])
@pytest.mark.parametrize("estimator", ["exact", "trotter"])
def test_a_prediction_shows_its_error_if_it_has_one(results, plot, estimator, monkeypatch):
    monkeypatch.setattr("cirq_lgt.analysis.plots.curves._CURVE_SECONDS", 0)
    assert not plot(
        dataclasses.replace(results), "flux", estimators=estimator, ax=axes()
    ).collections
    approximate = dataclasses.replace(results, table=results.table.assign(stderr=0.05))
    ax = plot(approximate, "flux", estimators=estimator, ax=axes())
    drawn_errors = [path.vertices for path in ax.collections[0].get_paths()]
    x, value = ax.lines[0].get_xydata()[0]
    ends = {y for place, y in np.vstack(drawn_errors) if place == x}
    assert sorted(ends) == pytest.approx([value - 0.05, value + 0.05])


def test_the_default_estimator_is_the_best_that_has_most_of_its_values(results):
    def default(without):
        table = results.table.query(f"not ({without})")
        return plots.space_time(dataclasses.replace(results, table=table), ax=axes()).get_title()

    assert default("step == 2") == "postselected"
    assert default("estimator == 'postselected' and step == 4") == "corrected"
    assert default("estimator not in ['exact', 'trotter']") == "exact"


def test_firing_rates_are_shown_by_round_in_the_order_of_the_stabilizers(tmp_path):
    experiment = Experiment.from_keys(shape=12, group=2, encoding="full")
    bits = start_shots(experiment, 4)
    bits[0, encoding_of(experiment).wire("site 10")] ^= 1
    rounds = ((1, ("g(2,0)",), np.array([[1], [1], [0], [0]])),)
    results = analyze(job_with(tmp_path / "job", experiment, Given(bits, rounds=rounds)))
    ax = plots.firing_rates(results, ax=axes())
    measured, final = ax.images[0].get_array().tolist()
    assert measured == [50 if site == 2 else None for site in range(12)]
    assert final == [25 * (site == 10) for site in range(12)]
    assert [label.get_text() for label in ax.get_xticklabels()][10] == "g(10,0)"
    assert ax.get_yticklabels()[0].get_text() == "round after step 1"


def test_the_layout_marks_each_qubit_and_the_couplers_in_use(small_job):
    ax = plots.layout(small_job, ax=axes())
    places = {text.get_text(): text.get_position() for text in ax.texts}
    for label, text in (("site 1", "1"), ("link 1 bit 0", "1.0")):
        assert places[text] == (
            small_job.layout.qubits[label].col,
            small_job.layout.qubits[label].row,
        )
    (lines,) = drawn(ax, LineCollection)
    pairs = [[cirq.GridQubit(int(y), int(x)) for x, y in ends] for ends in lines.get_segments()]
    errors = [100 * small_job.device.coupler_error(*pair) for pair in pairs]
    assert lines.get_array().tolist() == pytest.approx(errors)
    thick = {
        frozenset(p) for p, width in zip(pairs, lines.get_linewidths(), strict=True) if width > 3
    }
    operations = small_job.circuit(small_job.circuits[-1]).all_operations()
    assert thick == {frozenset(op.qubits) for op in operations if op.gate == cirq.CZ}


def test_a_device_name_is_not_read_as_mathematics(small_job, small_experiment, tmp_path):
    device = dataclasses.replace(small_job.device, name=r"$\nonsense{$")
    ax = plots.layout(compile_job(small_experiment, tmp_path / "named", device=device), ax=axes())
    ax.figure.draw_without_rendering()
    assert ax.get_title("left") == device.name


def test_without_axes_each_plot_opens_a_figure(results, small_job):
    plt.switch_backend("agg")
    calls = [plots.lattice, plots.observable, plots.space_time, plots.firing_rates]
    figures = {plot(results).figure for plot in calls} | {plots.layout(small_job).figure}
    assert len(figures) == 5
    for figure in figures:
        assert plt.fignum_exists(figure.number)
        plt.close(figure)


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plots.observable, {"name": "flx"}, "no observable 'flx'. Choose from occupation"),
        (plots.observable, {"name": "flux", "index": 4}, "highest is 3"),
        (plots.observable, {"estimators": ["mitigated"]}, "Choose from exact, trotter, raw"),
        (plots.space_time, {"name": "particle_number"}, "plots.observable"),
        (plots.profile, {"step": 3}, r"Choose from \[1, 2, 4\]"),
        (plots.profile, {"site": 1}, "is for the response"),
        (plots.lattice, {"step": 2, "estimator": "raw"}, r"Choose from \[1, 4\]"),
        (plots.firing_rates, {"step": 2}, "Choose from 1, 4"),
        (plots.layout, {}, "Expected a Job"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_the_choices(results, plot, options, message):
    with pytest.raises(InputError, match=message):
        plot(results, **options)


@pytest.mark.parametrize(
    "plot", [plots.lattice, plots.observable, plots.space_time, plots.firing_rates]
)
def test_a_job_in_place_of_results_is_refused(plot, small_job):
    with pytest.raises(InputError, match=r"analyze\(job\)"):
        plot(small_job)
