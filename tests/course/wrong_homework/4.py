"""Mistakes that a student might well make in assignment 4. Each part is a cell, added to the solution notebook."""


# ruff: noqa: F821
# %% wrong
def first_copies(beats):  # exact copies only
    rows = [beat.tobytes() for beat in beats]
    return np.array([rows.index(row) for row in rows])


def flip_probe(run_study, beats, about):  # flips the training labels too
    first, second = run_study(beats, about), run_study(beats, about.assign(has_mi=~about.has_mi))
    both = first.index.intersection(second.index)
    return np.mean(first[both] != second[both]) if len(both) else 0, 1 - len(both) / len(first)


three_leaks = [three_leaks[0], "L3.1", "L1.1" if three_leaks[0] == "L3.2" else "L3.2"]


def repaired_study(beats, about):  # only the famous leak is repaired
    from unittest import mock

    def by_patient(about):
        return about.patient.to_numpy() % 10 < 3

    with mock.patch.dict(globals(), choose_test_rows=by_patient):
        return study(beats, about)


def score_patients(train_beats, train_has_mi, new_beats):  # the study's own model
    from sklearn.neighbors import KNeighborsClassifier

    model = KNeighborsClassifier(5).fit(train_beats[:, 0].reshape(-1, 512), train_has_mi)
    return model.predict_proba(new_beats[:, 0].reshape(-1, 512))[:, 1]


# %% hard-coded
three_leaks = sorted({"L1.1", "L1.2", "L1.3", "L2", "L3.1", "L3.2"} - set(three_leaks))[:3]
