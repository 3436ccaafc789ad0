"""Labels from sidecars, markers and names; rest; and repetitions."""

import gzip
import json
import shlex

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from known_recording import EMG, LABELS, RATE, ROWS, SECONDS, WORDS, rows
from myoloop.errors import InputError
from myoloop.recordings import Recording, concatenate, read_recording, repetition_of_each_sample, split_repetitions
from myoloop.recordings import write_recording as write

EVENTS = "onset\tduration\ttrial_type\n0.2\t0.2\tclose\n0.6\t0.2\topen\n0.9\tn/a\tn/a\n1.0\t0.2\tclose\n"
CLIPS = {(WORDS[start], start // 600 + 1): EMG[start : start + 200] for start in (0, 200, 600, 800, 1000)}


def edf(annotations=(), names=("EMG1", "EMG2", "EMG3")):
    signals = [edfio.EdfSignal(one, RATE, label=name) for one, name in zip(EMG.T, names, strict=True)]
    marks = [edfio.EdfAnnotation(*one) for one in annotations]
    return edfio.Edf(signals, annotations=marks or None, data_record_duration=0.2).to_bytes()


def table(labels, name="label"):
    return f"t,emg1,emg2,emg3,{name}\n" + rows(SECONDS, EMG, labels)


def test_bids_sidecars_give_labels_and_channels(tmp_path):
    folder = tmp_path / "sub-1" / "emg"
    folder.mkdir(parents=True)
    (folder / "sub-1_task-a_emg.edf").write_bytes(edf(names=("A1", "A2", "A3")))
    (folder / "sub-1_task-a_channels.tsv").write_text("name\ttype\tunits\nA1\tEMG\tmV\nA2\tMISC\tV\nA3\tEMG\tmV\n")
    (folder / "sub-1_task-b_events.tsv").write_text(EVENTS.replace("close", "wave"))
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-a_events.tsv").write_bytes(EVENTS.replace(".", ",").replace("\n", "\r\n").encode("utf-16"))
    recording = read_recording(tmp_path)
    assert (recording.channel_names, recording.units) == (("A1", "A3"), "mV")
    assert recording.label_names == {1: "close", 2: "open"}
    assert np.array_equal(recording.labels, LABELS)
    (folder / "sub-1_task-b_emg.edf").write_bytes(edf())
    with pytest.raises(InputError, match=r"2 recordings\n.*sub-1_task-a_emg\.edf"):
        read_recording(tmp_path)


def test_a_bids_table_has_its_names_rate_and_start_in_its_sidecar(tmp_path):
    (tmp_path / "sub-1_physio.tsv.gz").write_bytes(gzip.compress(rows(EMG, separator="\t").encode()))
    described = {"SamplingFrequency": RATE, "StartTime": -0.1, "Columns": ["ecg", "emg_a", "emg_b"]}
    (tmp_path / "sub-1_physio.json").write_text(json.dumps(described))
    (tmp_path / "sub-1_events.tsv").write_text("onset\tduration\tvalue\n0.1\t0.2\t7\n")
    (tmp_path / "sub-1_events.json").write_text(json.dumps({"value": {"Levels": {"7": "fist"}}}))
    recording = read_recording(tmp_path / "sub-1_physio.tsv.gz")
    assert (recording.rate, recording.channel_names, recording.label_names) == (RATE, ("emg_a", "emg_b"), {1: "fist"})
    assert np.flatnonzero(recording.labels)[[0, -1]].tolist() == [200, 399]


def test_an_annotation_may_be_in_a_legacy_code_page(opened):
    content = edf([(0.2, 0.2, "ferm?")]).replace(b"ferm?", "fermé".encode("cp1252"))
    assert opened(content).recording.label_names == {1: "fermé"}
    assert opened(content, encoding="cp1251").recording.label_names == {1: "fermй"}


@pytest.mark.parametrize("shift_s", [-500, 500])
def test_markers_on_another_clock_label_nothing(opened, shift_s):
    found = opened(edf([(shift_s + 0.2, None, "close"), (shift_s + 0.6, None, "open")]))
    assert found.recording.labels is None
    assert "no marker falls inside the EMG" in " ".join(found.notes)
    found = opened(edf([(0.2, None, "close"), (shift_s, None, "open")]))
    assert "1 of its 2 markers fall outside" in " ".join(found.notes)
    cues = "\nt,label\n" + rows(SECONDS[::200] + shift_s, WORDS[::200])
    found = opened("t,emg\n" + rows(SECONDS, EMG[:, 0]) + cues)
    assert found.recording.labels is None
    assert "no value of label falls inside the EMG" in " ".join(found.notes)


def test_a_column_of_single_marks_holds_markers(opened):
    marks = np.where(np.diff(LABELS, prepend=-1) != 0, WORDS, "")
    assert np.array_equal(opened(table(marks, "marker"), labels="marker").recording.labels, LABELS)


@pytest.mark.parametrize("labels", [np.where(LABELS == 0, "au repos", WORDS), LABELS + 1, (LABELS + 2) % 3])
def test_the_note_on_rest_gives_an_option_that_finds_it(opened, labels):
    (said,) = (note for note in opened(table(labels)).notes if "--rest" in note)
    rest = shlex.split(said.partition("--rest")[2])[0].rstrip(",")
    found = opened(table(labels), rest=rest)
    assert np.array_equal(found.recording.labels == 0, LABELS == 0)
    assert "--rest" not in " ".join(found.notes)


def test_a_label_can_be_made_unlabelled(opened, cli, tmp_path):
    marked = np.arange(ROWS) % 200 >= 50
    recording = opened(table((LABELS + 1) * marked), unlabelled=0, rest=1).recording
    assert np.array_equal(recording.labels, np.where(marked, np.array([0, 2, 3])[LABELS], -1))
    (tmp_path / "words.csv").write_text(table(WORDS))
    found = json.loads(cli("inspect", tmp_path / "words.csv", "--unlabelled", "open", "--json").out)
    assert [movement["name"] for movement in found["movements"]] == ["unlabelled", "rest", "close"]


def test_repetitions_are_counted_from_the_labels():
    once = Recording(EMG[:800], RATE, labels=LABELS[:800])
    train, test = split_repetitions(concatenate([once, once, once]), [2])
    assert np.array_equal(test.labels[test.labels > 0], LABELS[:800][LABELS[:800] > 0])
    assert set(train.repetitions) == {1, 3}
    clips = [Recording(EMG[:9], RATE, labels=np.full(9, label)) for label in (0, 0, 1, 1, 1)]
    assert repetition_of_each_sample(concatenate(clips))[::9].tolist() == [1, 2, 1, 2, 3]


def test_exercises_that_each_count_from_one_stay_apart(tmp_path, opened):
    for exercise, first in ((1, 1), (2, 1), (3, 9)):
        labels = np.where(LABELS > 0, LABELS + first - 1, 0)
        savemat(tmp_path / f"E{exercise}.mat", {"emg": EMG, "restimulus": labels, "exercise": exercise})
    write(read_recording(tmp_path / "E2.mat"), tmp_path / "E2.npz")
    whole = concatenate(read_recording(tmp_path / name) for name in ("E2.npz", "E1.mat", "E3.mat", "E1.mat"))
    assert [np.unique(part).tolist() for part in np.split(whole.labels, 4)] == [
        [0, 3, 4],
        [0, 1, 2],
        [0, 9, 10],
        [0, 1, 2],
    ]
    text = "emg,stimulus,exercise\n" + "".join(rows(EMG[:, 0], LABELS, LABELS * 0 + number) for number in (1, 2))
    assert np.unique(opened(text, rate=RATE).recording.labels).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    "name", ["{0}{1}.csv", "{0}_{1}.txt", "ann_{0}_{1}.npy", "{0}/take {1}.csv", "{0}-{1}.mat", "{0}_trial{1}.npz"]
)
def test_clips_named_by_words_are_read_with_the_pattern_that_is_offered(tmp_path, name):
    for (word, rep), emg in CLIPS.items():
        path = tmp_path / name.format(word, rep)
        path.parent.mkdir(exist_ok=True)
        {
            ".npy": np.save,
            ".npz": lambda path, emg: np.savez(path, emg=emg, rate=RATE),
            ".mat": lambda path, emg: savemat(path, {path.stem.replace("-", "_"): emg, "fs": RATE}),
        }.get(path.suffix, lambda path, emg: path.write_text(f"Fs: {RATE}\n" + rows(emg)))(path, emg)
    with pytest.raises(InputError, match="--clips") as refusal:
        read_recording(tmp_path)
    pattern = shlex.split(str(refusal.value))[-1]
    recording = read_recording(tmp_path, clips=pattern, rate=RATE if name.endswith("npy") else None)
    assert (recording.rate, recording.label_names) == (RATE, {0: "rest", 1: "close", 2: "open"})
    for number, word in recording.label_names.items():
        expected = np.vstack([emg for (own, _), emg in CLIPS.items() if own == word])
        assert np.array_equal(recording.emg[recording.labels == number], expected)
    assert np.array_equal(recording.emg[(recording.labels == 1) & (recording.repetitions == 2)], CLIPS["close", 2])


def test_clips_with_no_repetition_in_their_names(tmp_path):
    for label in range(3):
        (tmp_path / f"{label}.csv").write_text(rows(EMG[label == LABELS]))
    (tmp_path / "notes.csv").write_text("left arm")
    recording = read_recording(tmp_path, clips="{class}.csv", rate=RATE)
    assert np.array_equal(recording.labels, np.sort(LABELS))


def test_libemg_metadata_names_the_classes_and_rest(tmp_path):
    names, metadata = ["Hand_Close", "Hand_Open", "No_Motion"], {}
    for label, name in enumerate(names):
        (tmp_path / f"R_0_C_{label}.csv").write_text(rows(EMG[(label + 1) % 3 == LABELS]))
        metadata[f"data/R_0_C_{label}.csv"] = {"rep_idx": 0, "class_idx": label, "class_name": name}
    (tmp_path / "metadata.json").write_text(json.dumps(metadata))
    recording = read_recording(tmp_path, rate=RATE)
    assert recording.label_names == {0: "No_Motion", 1: "Hand_Open", 2: "Hand_Close"}
    assert np.array_equal(recording.emg[recording.labels == 0], EMG[LABELS == 0])
