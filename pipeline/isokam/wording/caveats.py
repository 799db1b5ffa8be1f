"""A run's warnings as a paper would state them."""

from collections.abc import Iterable

from isokam.support.notes import Note
from isokam.wording.notices import CLEAN_UP

_SENTENCES = {
    ("truncated_file",): "The file was incomplete, and only the part that it held was analysed.",
    ("misindexed_phase",): (
        "The {particles} may be misindexed points, which gather where patterns are poor and can "
        "alone give a trend."
    ),
    ("image_misplaced", "image_width", "few_patches_match", "control_points_miss"): (
        "The image did not match the map well, so {particles} may have been misplaced."
    ),
    ("steps_differ", "kernels_differ"): (
        "The maps differed in step size, scan pattern or kernel, on which KAM depends, so their "
        "values are not comparable."
    ),
    ("few_with_kam",): "Most indexed points had no KAM.",
    ("pseudosymmetry",): "The map showed pseudosymmetric misindexing, and so false boundaries.",
    ("overlapping_tiles",): "The map was a montage, whose seams can raise KAM.",
    CLEAN_UP: (
        "The orientation data showed signs of clean-up, which lowers KAM and can create or hide "
        "an effect next to {particles}."
    ),
    ("lossy_picture", "kam_clipped", "colours_off_scale", "colour_scale_guessed"): (
        "KAM was read from the colours of a picture, and is approximate."
    ),
    ("count_uncertain", "dark_and_bright", "few_counts", "poorly_indexed", "large_area_fraction"): (
        "The number of {particles} is uncertain, and depends on the segmentation."
    ),
    ("particles_too_fine",): "The finest {particles} were not resolved, so the count is too low.",
    ("mixed_matrix",): (
        "The matrix held several phases, whose differences in KAM can alone give a trend."
    ),
    ("map_outside_image",): "Only the part of the map that the image showed was analysed.",
    ("squares_left_out",): "Many squares were left out, and the result describes only the rest.",
    ("particles_over_squares",): "Large {particles} were counted in one square only.",
    ("too_few_shifts",): "There were too few shifts for the test to reach significance.",
    ("p_too_small",): "The groups were too small or too skewed for the p-value to be reliable.",
    ("maps_failed", "maps_without_effect", "no_condition"): "Some maps could not be included.",
    ("scans_alike",): "Two of the maps may be of the same area, and were both included.",
    ("squares_differ",): "The squares differed in area between the maps.",
    ("single_specimen",): "Some conditions had one specimen only, so the p-value may be too small.",
    ("study_grids_tried",): "Other grids were tried too, for which the p-values do not allow.",
}


def caveats(warnings: Iterable[Note], particles: str) -> list[str]:
    """A warning without a code is given in its own words."""
    notes = list(warnings)
    codes = {code for note in notes for code in note.codes}
    said = [text.format(particles=particles) for own, text in _SENTENCES.items() if codes & {*own}]
    return [*said, *(note.text for note in notes if not note.code)]
