"""Means that rise and then fall are no steady rise, whichever kind of run holds them."""

import numpy as np
import pytest
import tifffile

import isokam
from isokam.wording.study import study_headline

QUICK = {"resamples": 0, "shifts": 199}
UNSTEADY = "changes with the carbide count without a steady rise"
QUESTION = "Do the data contradict the order?"


def write_maps(folder, means_deg):
    """Two synthetic pictures of KAM with one mask: 12 × 12 squares, with 0 to 3 carbides each."""
    rng, mask = np.random.default_rng(0), np.zeros((144, 144), np.uint8)
    counts = rng.integers(4, size=(12, 12))
    for (row, col), count in np.ndenumerate(counts):
        for top in 12 * row + 4 * np.arange(count) + 1:
            mask[top : top + 2, 12 * col + 4 : 12 * col + 8] = 255
    tifffile.imwrite(folder / "mask.tif", mask)
    for name in "ab":
        square_deg = np.take(means_deg, counts) + rng.normal(0, 0.05, counts.shape)
        kam_deg = np.kron(square_deg, np.ones((12, 12))) + rng.normal(0, 0.05, mask.shape)
        np.save(folder / f"{name}.npy", kam_deg)
    return [folder / "a.npy", folder / "b.npy"], {"carbides": f"mask:{folder / 'mask.tif'}"} | QUICK


@pytest.mark.parametrize(
    ("means_deg", "contradicted"), [((0.5, 1.2, 0.9, 0.6), True), ((0.5, 0.7, 0.9, 1.1), False)]
)
def test_a_grid_sizes_tried_a_sweep_a_specimen_and_a_study_agree(tmp_path, means_deg, contradicted):
    paths, options = write_maps(tmp_path, means_deg)
    (tmp_path / "maps.csv").write_text("file,carbides\na.npy,mask:mask.tif\nb.npy,mask:mask.tif\n")
    study = isokam.analyze_many(tmp_path / "maps.csv", 12, combine=True, **QUICK)
    verdicts = [
        isokam.analyze(paths[0], 12, **options).verdict,
        isokam.analyze(paths[0], 12, sizes_tried=[6], **options).verdict,
        isokam.sweep(paths[0], [6, 12], **options).verdict,
        study.specimens[0].verdict,
    ]
    for verdict in verdicts:
        assert (verdict.significant, verdict.order_contradicted) == (True, contradicted)
        assert dict(verdict.answers)[QUESTION].startswith("Yes" if contradicted else "No")
    for headline in (*(one.headline for one in verdicts), study_headline(study._saved.results)):
        assert (UNSTEADY in headline, "KAM rises" in headline) == (contradicted, not contradicted)


def test_the_corpus_sweep_over_a_peak_does_not_say_rises(corpus):
    folder = corpus / "cases/processing"
    mask = f"mask:{folder / 'peak_mask.png'}"
    run = isokam.sweep(folder / "peak.npy", [12, 24], carbides=mask, **QUICK)
    assert run.verdict.headline.startswith(f"Mean KAM {UNSTEADY}")
