import pickle

import numpy as np
import pytest

import postsel


def least_squares(X, y, model):
    design = np.c_[np.ones(len(y)), X[:, list(model)]]
    return np.sum((y - design @ np.linalg.lstsq(design, y, rcond=None)[0]) ** 2)


@pytest.mark.parametrize("shape", [(60, 8), (12, 40)])
@pytest.mark.parametrize("lay_out", [np.ascontiguousarray, np.asfortranarray, lambda X: np.repeat(X, 2, axis=1)[:, ::2]])
def test_every_form_of_models_scores_as_least_squares(shape, lay_out):
    rng = np.random.default_rng(1)
    X, y = rng.normal(size=shape), rng.normal(size=shape[0])
    problem = postsel.Problem(lay_out(X), y)
    models = np.array([[0, 1, 2], [7, 3, 5]], dtype=np.int16)
    masks = np.array([np.isin(np.arange(shape[1]), model) for model in models])
    want = [least_squares(X, y, model) for model in models]
    for form in [models, np.asfortranarray(models), masks, masks.tolist(), models.tolist(), map(set, models.tolist())]:
        np.testing.assert_allclose(problem.score(form), want, rtol=1e-9)
    ragged = [[], [4], range(6)]
    np.testing.assert_allclose(problem.score(ragged), [least_squares(X, y, model) for model in ragged], rtol=1e-9)
    np.testing.assert_allclose(problem.score(np.tile(models, (40000, 1)))[-2:], want, rtol=1e-9)
    assert problem.score([]).shape == (0,)


def test_bad_input_names_its_cause():
    X, y = np.eye(5, 3), np.arange(5.0)
    problem = postsel.Problem(X, y)
    for models, error, words in [
        ([[0], [1, 3]], postsel.PostselError, "model 1 has column 3"),
        ([[-1]], postsel.PostselError, "column -1"),
        (np.ones((2, 4), dtype=bool), postsel.PostselError, "a mask has 4 entries"),
        ([[0.5]], TypeError, "integers"),
        ([0, 1], TypeError, "for a single model"),
    ]:
        with pytest.raises(error, match=words):
            problem.score(models)
    with pytest.raises(postsel.PostselError, match="one number for each of the 5 rows"):
        postsel.Problem(X, y[1:])
    with pytest.raises(postsel.PostselError, match="finite"):
        postsel.Problem(X * np.nan, y)
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(problem)


@pytest.mark.parametrize("no_intercept", [False, True])
@pytest.mark.parametrize("shape", [(60, 8), (6, 40)])
def test_a_repeated_column_is_refused_and_a_dependent_one_is_not(shape, no_intercept):
    rng = np.random.default_rng(1)
    X, y = rng.normal(size=shape), rng.normal(size=shape[0])
    X[:, 1] = X[:, 0]
    problem = postsel.Problem(X, y, no_intercept=no_intercept)
    mask = np.eye(shape[1], dtype=int)
    for models, words in [
        (mask, "model 0 has column 0 more than once"),
        (mask.tolist(), "model 0 has column 0 more than once"),
        ([[0, 1], [], [5, 2, 5]], "model 2 has column 5 more than once"),
        (np.r_[np.tile([2, 3], (70000, 1)), [[4, 4]]], "model 70000 has column 4 more than once"),
    ]:
        with pytest.raises(postsel.PostselError, match=words + r".*astype\(bool\)"):
            problem.score(models)
    np.testing.assert_allclose(problem.score([[1, 0]]), problem.score(mask.astype(bool))[0], rtol=1e-9)


def test_a_masked_value_is_no_number():
    X, y = np.eye(5, 3), np.arange(5.0)
    for arguments in [(np.ma.masked_equal(X, 1), y), (X, np.ma.masked_equal(y, 1)), (X, y, np.ma.masked_equal(y, 1))]:
        with pytest.raises(postsel.PostselError, match="finite|NaN"):
            postsel.Problem(*arguments)
