"""The package must do just what the command does."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import postsel

pytestmark = pytest.mark.filterwarnings("ignore::postsel.PostselNote")

JOBS = {"select": postsel.SubsetRegressor, "average": postsel.AverageRegressor}


@pytest.mark.parametrize("missing", ["drop", "keep"])
@pytest.mark.parametrize("job", JOBS)
def test_a_frame_is_treated_as_its_file_and_models_travel(messy, command, tmp_path, job, missing):
    data, theirs, ours = tmp_path / "data.csv", tmp_path / "theirs.json", tmp_path / "ours.json"
    messy.assign(smokes=messy["smokes"].map({True: "TRUE", False: "FALSE"})).to_csv(data, index=False)
    flags = ["--response", "y", "--date", "day", "--missing", missing, "--cv", 5]
    want = json.loads(command(job, data, *flags, "--json", "--save", theirs))
    model = JOBS[job](response="y", date="day", missing=missing, cv=5).fit(messy)
    assert model.report_["rows"] == want["rows"] and model.report_["cv"]["mse"] == pytest.approx(want["cv"]["mse"], rel=1e-9)
    coefficients = want.get("selected", want)["coefficients"]
    assert {"smokes=TRUE", "grade=b", "day"} <= set(coefficients)
    assert dict(zip(model.columns_, model.coef_)) == pytest.approx({"label": 0, **coefficients}, rel=1e-7)
    assert model.summary().splitlines()[:3] == command(job, data, *flags).splitlines()[:3]

    model.save(ours)
    predicted = pd.read_csv(io.StringIO(command("predict", ours, data)), skip_blank_lines=False).to_numpy()
    loaded = postsel.load(theirs)
    assert type(loaded) is JOBS[job]
    for estimator, rows in [(model, messy), (loaded, messy), (loaded, pd.read_csv(data).iloc[:, ::-1])]:
        fits, limits = estimator.predict_interval(rows)
        np.testing.assert_allclose(np.c_[fits, limits[:, :, 0]], predicted, rtol=1e-7, atol=1e-9)


def test_the_model_of_an_array_predicts_its_file(diabetes, command, tmp_path):
    X = diabetes[0].to_numpy()
    model = postsel.SubsetRegressor().fit(X, diabetes[1])
    model.save(tmp_path / "model.json")
    np.save(tmp_path / "rows.npy", X)
    got = pd.read_csv(io.StringIO(command("predict", tmp_path / "model.json", tmp_path / "rows.npy")))
    np.testing.assert_allclose(got["fit"], postsel.load(tmp_path / "model.json").predict(X))
    np.testing.assert_allclose(got["fit"], model.predict(X))


@pytest.mark.parametrize("job", JOBS)
def test_every_flag_that_is_not_about_files_is_a_parameter(command, job):
    flags = {name.replace("-", "_") for name in re.findall(r"^ +(?:-\w, )?--([a-z-]+)", command(job, "--help"), re.M)}
    about_files = "decimal delimiter encoding header no_header sheet skip models_skip holdout_file json plot save help"
    assert flags - set(JOBS[job]().get_params()) == {*about_files.split(), "weights", "backend", "verbose"}
