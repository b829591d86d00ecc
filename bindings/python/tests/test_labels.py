"""Labels, masks and lists keep the meaning that their owner gave them."""

import pickle

import numpy as np
import pandas as pd
import pytest

import postsel
from postsel import AverageRegressor, PostselError, PostselWarning, SubsetRegressor

pytestmark = [pytest.mark.filterwarnings("ignore::postsel.PostselNote"), pytest.mark.filterwarnings("error:.*position")]

rng = np.random.default_rng(0)
X = rng.normal(size=(300, 3))
y = 5 * X[:, 0] + rng.normal(size=300)
named = pd.DataFrame(X, columns=["a", "b", "c"])


@pytest.mark.parametrize("estimator", [SubsetRegressor, AverageRegressor])
@pytest.mark.parametrize("weights", [np.ones(300), np.arange(300) % 2])
def test_new_weights_count_after_weights_of_zero_and_one(estimator, weights, tmp_path):
    fitted = estimator(cv=0).fit(X, y, sample_weight=weights)
    fitted.save(tmp_path / "model.json")
    plain = estimator(cv=0).fit(X[weights > 0], y[weights > 0])
    fits, limits = plain.predict_interval(X[:1])
    usual = limits[0, 1, 0] - fits[0]
    for model in [fitted, postsel.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(fitted))]:
        fits, limits = model.predict_interval(X[:2], sample_weight=[1, 0.01])
        np.testing.assert_allclose(limits[:, 1, 0] - fits, [usual, 10 * usual])
    with pytest.raises(PostselError, match="has no weights"):
        plain.predict_interval(X[:2], sample_weight=[1, 0.01])


@pytest.mark.parametrize("group", [["a", "b"], ("a", "b"), [0, 1], np.array([0, 1]), named.columns[:2], [["a", "b"], "c"]])
def test_a_flat_list_is_one_group(group):
    assert SubsetRegressor(group=group, criterion="bic").fit(named, y).support_.tolist() == [True, True, False]


def test_other_lists_are_not_misread_in_silence():
    with pytest.warns(PostselWarning, match="each column is a model of its own"):
        assert SubsetRegressor(models=["a", "b"]).fit(named, y).support_.tolist() == [True, False, False]
    padded = np.ma.array([[1, 0], [2, 0]], mask=[[False, True], [False, True]])
    assert not SubsetRegressor(models=padded).fit(named, y).support_[0]
    for parameters in [{"models": named[:2] > 0}, {"group": {"a": ["b", "c"]}}]:
        with pytest.raises(PostselError, match="takes lists"):
            SubsetRegressor(**parameters).fit(named, y)
    with pytest.warns(PostselWarning, match="1 is not the column with that label"):
        assert SubsetRegressor(exclude=1).fit(pd.DataFrame(X, columns=[1, 2, 3]), y).support_[0]


@pytest.mark.parametrize("labels", [[0, 1, 2], [2, 0, 1], [0.5, 10.0, 20.0], pd.MultiIndex.from_product([["x"], [1, 2, 3]])])
def test_labels_that_are_not_text_are_matched(labels):
    frame = pd.DataFrame(X, columns=labels)
    model = SubsetRegressor().fit(frame, y)
    reordered = frame.iloc[:, [2, 1, 0]]
    np.testing.assert_array_equal(model.predict(reordered), model.predict(X))
    np.testing.assert_array_equal(model.transform(reordered), model.transform(X))


def test_labels_that_cannot_be_matched(tmp_path):
    model = SubsetRegressor().fit(pd.DataFrame(X, columns=[1, 2, 3]), y)
    np.testing.assert_array_equal(model.predict(pd.DataFrame(X)), model.predict(X))
    with pytest.raises(PostselError, match="no column labelled 1"):
        model.predict(pd.DataFrame(X, columns=[2, 3, 4]))
    model.save(tmp_path / "model.json")
    for unlabelled in [postsel.load(tmp_path / "model.json"), SubsetRegressor().fit(X, y)]:
        with pytest.warns(PostselWarning, match="taken by position"):
            unlabelled.predict(pd.DataFrame(X, columns=[2, 1, 0]))


@pytest.mark.parametrize("labels", [["a", "b", "c"], [0, 1, 2]])
def test_labelled_masks_are_matched(labels):
    problem = postsel.Problem(pd.DataFrame(X, columns=labels), y)
    masks = pd.DataFrame([[False, False, True], [True, True, False]], columns=labels[::-1])
    for form in [masks, masks.astype("boolean"), [row for _, row in masks.iterrows()]]:
        np.testing.assert_array_equal(problem.score(form), problem.score([[0], [1, 2]]))
    with pytest.raises(PostselError, match="no column labelled"):
        problem.score(masks.rename(columns={labels[0]: "other"}))


def test_a_masked_entry_of_a_model_is_not_used():
    problem = postsel.Problem(X, y)
    padded = np.ma.array([[1, 0], [2, 0]], mask=[[False, True], [False, False]])
    for form in [padded, list(padded)]:
        np.testing.assert_array_equal(problem.score(form), problem.score([[1], [2, 0]]))
    with pytest.raises(PostselError, match="masked entry"):
        problem.score(np.ma.array([[True, True, False]], mask=[[True, False, False]]))


@pytest.mark.parametrize("form", [list, tuple, lambda rows: [list(row) for row in rows]])
def test_masks_in_a_list_are_kept(form):
    masked = np.ma.array(X)
    masked[0, 0] = np.ma.masked
    model = SubsetRegressor().fit(form(masked), y)
    assert model.report_["rows"] == 299
    assert np.isnan(model.predict(form(masked[:2]))).tolist() == [True, False]
    assert np.isnan(model.transform(form(masked[:2]))[:, 0]).tolist() == [True, False]
    with pytest.raises(PostselError, match="finite|NaN"):
        postsel.Problem(form(masked), y)
