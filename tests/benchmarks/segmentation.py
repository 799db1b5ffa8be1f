"""The scores of segmentation, alignment and pictures in docs/validation.md.

python tests/benchmarks/segmentation.py [PART...]

The parts are listed at the end. It fails if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage import filters, measure

sys.path.insert(0, str(Path(__file__).parents[1]))

from carbides import as_saved, drawings, scenes, warping
from carbides.finding import find_carbides, in_micrograph
from isokam import read_map
from isokam.carbides.aligning.matching import align_picture
from isokam.options.carbides import CarbideOptions, PictureOptions
from isokam.options.synthetic import SimulationOptions
from isokam.readers.images.files import Picture
from isokam.readers.kam_pictures.kam import read_kam_picture
from isokam.support.errors import InputError
from isokam.synthetic import simulate_map

# Other seeds than those that the constants were set on.
SEEDS = range(2000, 2005)
MANY_SEEDS = range(2000, 2040)
MISSED = []
ALIGNED_MAPS = {
    "seen in development": (
        "EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf",
        "mtex/85_829grad_07_09_06.txt",
        "mtex/twins.ctf",
        "ebsdlab/EBSD.ang",
        "MTEX-Slip-Trace-Analysis/Sample 2.ctf",
    ),
    "others": (
        "DefDAP/testDataEBSD_large.cpr",
        "EbsdLib/EdaxAngOnly.h5",
        "EbsdLib/Out_Of_Order.ang",
        "orix-data/sdss_ferrite_austenite.ang",
        "pymicro/Ti64-200x200.ang",
        "mtex/titanium.txt",
    ),
}
_CONTRAST = CarbideOptions(carbides="contrast")
_NEEDED = {
    "mtex/85_829grad_07_09_06.txt": {"symmetry": "m-3m"},
    "mtex/titanium.txt": {"symmetry": "6/mmm"},
}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def corpus():
    return Path(os.environ["ISOKAM_CORPUS"])


def target(wanted, value, is_met):
    print(f"Target: {wanted}. {'Met' if is_met else 'MISSED'}: {value:.3g}", flush=True)
    if not is_met:
        MISSED.append(wanted)


def segment(folder, grey, name="image.png", **options):
    Image.fromarray(np.asarray(grey).clip(0, 255).round().astype(np.uint8)).save(folder / name)
    return in_micrograph(folder / name, CarbideOptions(**options))


def otsu(grey, largest):
    smoothed = filters.gaussian(grey, 1.2)
    regions = measure.regionprops(measure.label(smoothed < filters.threshold_otsu(smoothed)))
    y, x = np.array([r.centroid for r in regions if 4 <= r.area <= largest]).reshape(-1, 2).T
    return SimpleNamespace(columns={"x_px": x, "y_px": y}, count=len(x))


def nasa_f1(folder, grey, truth, name="a.png", largest=400):
    try:
        found = segment(folder, grey, name, particles="dark", max_area_px=largest)
    except InputError:
        return 0.0
    return scenes.object_f1(found, truth)


def grey_of(path):
    return np.asarray(Image.open(path).convert("L"), dtype=float)


def other_alloys(folder):
    scores = []
    for path, truth in scenes.nasa_images(corpus(), "*kx*"):
        scores.append(nasa_f1(folder, grey_of(path), truth))
        peer = scenes.object_f1(otsu(grey_of(path), 400), truth)
        row(path.name, f"{scores[-1]:.2f}", f"{peer:.2f}")
    target("F1 of at least 0.60 on each", min(scores), min(scores) >= 0.6)


def nasa(folder):
    rng = np.random.default_rng(SEEDS[0])
    images = [(grey_of(path), truth) for path, truth in scenes.nasa_images(corpus())]
    variants = {
        "as they are": (lambda grey: grey, 1, "png"),
        "noise of 4 grey levels added": (
            lambda grey: grey + rng.normal(0, 4, grey.shape),
            1,
            "png",
        ),
        "blurred over 1 pixel": (lambda grey: ndimage.gaussian_filter(grey, 1), 1, "png"),
        "lit from 50% to 110%": (lambda grey: grey * np.linspace(0.5, 1.1, len(grey)), 1, "png"),
        "JPEG, quality 75": (lambda grey: grey, 1, "jpg"),
        "reduced to 0.7": (lambda grey: grey, 0.7, "png"),
        "enlarged twice": (lambda grey: grey, 2, "png"),
    }
    for name, (change, zoom, kind) in variants.items():
        ours, peers, largest = [], [], round(400 * zoom**2)
        for grey, truth in images:
            grey, truth = ndimage.zoom(change(grey), zoom), ndimage.zoom(truth, zoom, order=0)
            ours.append(nasa_f1(folder, grey, truth, f"a.{kind}", largest))
            peers.append(scenes.object_f1(otsu(grey, largest), truth))
        row(
            name,
            f"{np.mean(ours):.2f}",
            f"{min(ours):.2f}–{max(ours):.2f}",
            f"{np.mean(peers):.2f}",
        )
        if name == "as they are":
            target("mean F1 of at least 0.88", np.mean(ours), np.mean(ours) >= 0.88)


def spheroidite(folder):
    scores = []
    for path, truth in scenes.spheroidite_images(corpus()):
        found = in_micrograph(path, CarbideOptions())
        scores.append(scenes.steel_scores(found, truth))
        codes = ", ".join(note.code for note in found.warnings)
        row(path.stem, truth.max(), found.count, *(f"{each:.2f}" for each in scores[-1]), codes)
    f1, overlap, large = np.mean(scores, axis=0)
    target("mean F1 of at least 0.75", f1, f1 >= 0.75)
    target("mean overlap of at least 0.70", overlap, overlap >= 0.7)
    target("95% of the particles of 300 pixels or more", large, large >= 0.95)


def steels(folder):
    """No masks exist for these."""
    for path in sorted((corpus() / "data/images/uhcs").glob("*.tif")):
        found = in_micrograph(path, CarbideOptions(particles="bright"))
        row(
            path.name,
            f"{found.count:,}",
            found.dropped_small,
            f"{found.area_fraction:.1%}",
            f"films {found.film_fraction:.1%}",
            *found.warnings,
        )


def summarise(name, runs):
    """Each run is the particles found, the true labels and their lattice."""
    errors = [found.count / truth.max() - 1 for found, truth, _ in runs]
    areas = [found.columns["area_px"].sum() / np.count_nonzero(truth) for found, truth, _ in runs]
    f1 = np.mean([scenes.object_f1(*run) for run in runs])
    worst = max(errors, key=abs)
    row(name, f"{np.mean(errors):+.1%}", f"{worst:+.1%}", f"{f1:.2f}", f"{np.mean(areas) - 1:+.0%}")
    return f1


def micrographs(folder):
    cases = {
        "plain": ({}, {}),
        "bright particles, lighting varies by 120": ({}, {"contrast": 50, "lighting": 120}),
        "radii 3–7, noise 20": ({"radii": (3, 7), "count": 80}, {"noise": 20}),
        "radii 2–25": ({"radii": (2, 25), "count": 40}, {}),
        "radii 4–8, overlapping by up to 2": ({"radii": (4, 8), "count": 150, "gap_px": -2}, {}),
        "grain contrast, boundaries 30 darker": ({}, {"grains": 8, "boundaries": -30}),
        "boundaries darker than the particles": ({}, {"boundaries": -60}),
    }
    scores = []
    for name, (shape, looks) in cases.items():
        runs = []
        for rng in map(np.random.default_rng, SEEDS):
            truth = scenes.scene(rng, **shape)
            runs.append(
                (segment(folder, scenes.micrograph(truth, rng, **looks)), truth.labels, None)
            )
        scores.append(summarise(name, runs))
    runs = []
    for seed, kind in ((seed, kind) for seed in SEEDS for kind in ("square", "hex")):
        truth = simulate_map(SimulationOptions(rows=300, cols=300, lattice=kind), rng=seed)
        found = find_carbides(truth.ebsd_map, _CONTRAST)
        runs.append((found, truth.carbide_labels, truth.ebsd_map.lattice))
    scores.append(summarise("band contrast of `isokam simulate`", runs))
    target("F1 of at least 0.95 in every case", min(scores), min(scores) >= 0.95)


def as_people_have_them(folder):
    for kind in as_saved.KINDS:
        errors, areas = [], []
        for rng in map(np.random.default_rng, MANY_SEEDS[:20]):
            grey, count, share = kind(rng)
            Image.fromarray(grey).save(folder / "a.png")
            found = in_micrograph(folder / "a.png", CarbideOptions())
            errors.append(found.count - count)
            areas.append(found.area_fraction / share - 1 if share else 0)
        exact, area = errors.count(0), f"{max(areas, key=abs):+.0%}" if share else ""
        row(kind.__name__, f"{exact} of {len(errors)}", f"{max(errors, key=abs):+}", area)


def films(folder):
    runs, overlaps = [], []
    for rng in map(np.random.default_rng, MANY_SEEDS[:10]):
        grey, labels, true = as_saved.with_films(rng)
        runs.append((found := segment(folder, grey), labels, None))
        own = found.films if found.film_fraction else np.zeros_like(true)
        overlaps.append((own & true).sum() / (own | true).sum())
    summarise("beside a network and laths", runs)
    row("overlap of the films", f"{np.mean(overlaps):.2f}", f"{min(overlaps):.2f}")


def channels(folder):
    for matrix, carbide in ((60, 100), (3, 15), (1, 4), (0.1, 2)):
        runs = []
        for seed, kind in ((seed, kind) for seed in SEEDS for kind in ("square", "hex")):
            rng = np.random.default_rng(seed)
            truth = scenes.scene(rng, kind=kind)
            counts = {"Cr": scenes.x_ray_counts(truth, rng, matrix, carbide)}
            ebsd_map = scenes.map_of(np.zeros(truth.labels.shape), kind, channels=counts)
            found = find_carbides(ebsd_map, CarbideOptions(carbides="channel:Cr"))
            runs.append((found, truth.labels, truth.lattice))
        summarise(f"X-ray counts: {matrix} a point, {carbide} in carbides", runs)


def crowding(folder):
    path = corpus() / "cases/carbides/fine_dense_carbides.png"
    count = in_micrograph(path, CarbideOptions()).count
    target("737 fine, dense carbides, within 3%", count, abs(count / 737 - 1) <= 0.03)
    for noise in (6, 15):
        recalls = []
        # The emptiest quarter has some 30 particles, so it takes many scenes to tell 5 points.
        for rng in map(np.random.default_rng, MANY_SEEDS):
            truth = scenes.crowded(rng)
            found = segment(folder, scenes.micrograph(truth, rng, noise=noise))
            recalls.append(scenes.recall_by_quarter(found, truth.labels))
        emptiest, *_, fullest = np.mean(recalls, axis=0)
        row(f"noise {noise}", f"{emptiest:.1%}", f"{fullest:.1%}")
        lost = 100 * (emptiest - fullest)
        target("recall in the most crowded quarter within 5 points", lost, abs(lost) <= 5)


def blanks(folder):
    counts = []
    for rng in map(np.random.default_rng, MANY_SEEDS):
        try:
            counts.append(segment(folder, scenes.without_particles(rng)).count)
        except InputError:
            counts.append(0)
    row(f"{len(counts)} images", f"{np.count_nonzero(counts)} with a particle", sum(counts))
    target("nothing in grains, scratches and noise", sum(counts), not any(counts))


def plain_metals(folder):
    """Band contrast of real maps that have no carbides."""
    for name in ("mtex/twins.ctf", *ALIGNED_MAPS["others"][:2], *ALIGNED_MAPS["others"][3:5]):
        try:
            found = find_carbides(read_map(corpus() / "data/ebsd" / name), _CONTRAST)
            row(name, found.count, *found.warnings)
        except InputError:
            row(name, 0)


def aligning(folder):
    """The transform alone: these images need not show a particle."""

    def error_px(ebsd_map, copy):
        picture = Picture(Path("a.png"), "png", copy.grey)
        try:
            aligned = align_picture(picture, picture.whole, picture.grey(), ebsd_map, None)
        except InputError:
            return np.nan
        return np.median(warping.misses_px(aligned.placement.alignment, copy, ebsd_map.lattice))

    def cells(errors):
        done = np.array(errors)[np.isfinite(errors)]
        sizes = (f"{np.median(done):.2f}", f"{done.max():.2f}") if len(done) else ("", "")
        return len(errors), len(done), *sizes

    for group, names in ALIGNED_MAPS.items():
        copies, shaded, mirrored, turned = [], [], [], []
        for number, name in enumerate(names):
            ebsd_map = read_map(corpus() / "data/ebsd" / name, **_NEEDED.get(name, {}))
            rng, lattice = np.random.default_rng([SEEDS[0], number]), ebsd_map.lattice
            for limits in ({}, {}, {}, {"fineness": 3, "width": 2, "turn_deg": 10}):
                copy = warping.warped(ebsd_map.contrast, lattice, rng, **limits)
                copies.append(error_px(ebsd_map, copy))
            for _ in range(2):
                other = warping.with_other_shades(ebsd_map, rng)
                shaded.append(error_px(ebsd_map, warping.warped(other, lattice, rng)))
            mirror = warping.warped(ebsd_map.contrast[::-1], lattice, rng)
            mirrored.append(error_px(ebsd_map, mirror))
            quarter_turned = (np.rot90(each, 1 + number % 3) for each in (copy.grey, copy.in_map))
            turned.append(error_px(ebsd_map, warping.Warped(*quarter_turned, copy.pixels_a_step)))
            print(f"  {name}:", np.round([*copies[-4:], *shaded[-2:], mirrored[-1], turned[-1]], 2))
        row("band contrast", group, *cells(copies))
        row("a random shade for each grain", group, *cells(shaded))
        row("turned by 90°, 180° or 270°", group, *cells(turned))
        row("a mirror image", group, *cells(mirrored))
        typical = np.median(np.nan_to_num(copies, nan=np.inf))
        target("a median error under one step", typical, typical < 1)


def real_pair(folder):
    ebsd_map, image, *points = warping.defdap_pair(corpus())
    found = find_carbides(ebsd_map, CarbideOptions(carbides=f"image:{image}", align="auto"))
    off_px = warping.point_misses_px(found.alignment, *points, ebsd_map.lattice)
    row("DefDAP", found.count, np.round(off_px, 1), *found.warnings)


def large_image(folder):
    """The whole command, in a process of its own. Linux only."""
    import resource

    rng = np.random.default_rng(SEEDS[0])
    grey = scenes.micrograph(scenes.scene(rng, size=512, count=300), rng)
    Image.fromarray(np.tile(grey, (6, 8))).save(folder / "large.png")
    command = "segment", folder / "large.png", "--particles", "dark", "--out", folder / "large"
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "isokam", *command, "--quiet"], check=True)
    peak_gib = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    count = len((folder / "large/carbides.csv").read_text().splitlines()) - 1
    row("4096 × 3072", f"{time.perf_counter() - start:.0f} s", f"{count:,} of {300 * 48:,}")
    target("under 1.5 GiB", peak_gib, peak_gib < 1.5)


def holes(folder):
    cases = {
        "lines 1 point wide": ({}, {}),
        "lines 2 points wide": ({}, {"style": "both sides"}),
        "lines 3 points wide, radii 3.5–7": ({"radii": (3.5, 7), "count": 80}, {"style": 3}),
        "a quarter of each line indexed": ({}, {"broken": 0.25}),
        "grains half as wide": ({"grain_px": 22}, {}),
        "three scratches, 1.5 to 4 wide": ({}, {"scratches": (1.5, 3, 4)}),
        "radii 1.5–3": ({"radii": (1.5, 3)}, {}),
        "radii 1.5–3, lines 2 points wide": ({"radii": (1.5, 3)}, {"style": "both sides"}),
        "10% stray points": ({}, {"stray": 0.1}),
    }
    for name, (shape, damage) in cases.items():
        runs = []
        for seed, kind in ((seed, kind) for seed in SEEDS for kind in ("square", "hex")):
            rng = np.random.default_rng(seed)
            truth = scenes.scene(rng, kind=kind, **shape)
            ebsd_map = scenes.with_holes(truth, rng, **damage)
            found = find_carbides(ebsd_map, CarbideOptions(carbides="unindexed"))
            runs.append((found, truth.labels, truth.lattice))
        summarise(name, runs)


def pictures(folder):
    ways = {
        "a pixel a point": lambda path, rgb, _: drawings.save_raster(path, rgb),
        "enlarged 2.5 times, smoothed": (
            lambda path, rgb, _: drawings.save_raster(path, rgb, zoom=2.5, smooth=True)
        ),
        "figure with a colour bar": drawings.save_figure,
    }
    truths = [drawings.drawing(np.random.default_rng(seed)) for seed in SEEDS]
    lines = {"white,red": "blue", "Reds": "blue", "viridis": "white", "jet": "white"}
    row("Drawn as", "File", *lines, "worst error of the count")
    for way, save in ways.items():
        for kind, path in (("PNG", folder / "a.png"), ("JPEG", folder / "a.jpg")):
            cells, miscounts = [], []
            for scale, line in lines.items():
                named = "bar" if "bar" in way else scale
                options, errors = PictureOptions(kam_range="0,3", colour_scale=named), []
                for truth in truths:
                    save(path, drawings.painted(truth, scale, line=line), scale)
                    ebsd_map = read_kam_picture(path, options)
                    errors.append(drawings.worst_square_error(truth, ebsd_map))
                    try:
                        count = find_carbides(ebsd_map, CarbideOptions()).count
                    except InputError:
                        count = 0
                    miscounts.append(count / truth.count - 1)
                cells.append(f"{max(errors):.1%}")
            row(way, kind, *cells, f"{max(miscounts, key=abs):+.0%}")


def cost(work):
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2f} s, {peak / 2**20:.0f} MiB"


def speed(folder):
    rng = np.random.default_rng(SEEDS[0])
    truth = scenes.scene(rng, size=200, count=60)
    holed = scenes.with_holes(truth, rng).phase_index
    grey = scenes.micrograph(truth, rng)
    properties = ("centroid", "area", "axis_major_length", "axis_minor_length", "orientation")
    for tiles in (5, 16):
        carbides, unindexed, image = (
            np.tile(a, (tiles, tiles)) for a in (truth.labels > 0, holed, grey)
        )
        indexed = scenes.map_of(np.where(carbides, 1, unindexed))
        Image.fromarray(carbides).save(folder / "mask.png")
        Image.fromarray(image).save(folder / "image.png")
        routes = {
            "phase:2": indexed,
            "auto": indexed,
            f"mask:{folder / 'mask.png'}": indexed,
            "unindexed": scenes.map_of(unindexed),
            f"image:{folder / 'image.png'}": indexed,
        }
        print(f"{carbides.size:,} points, {truth.count * tiles**2:,} particles")
        for route, ebsd_map in routes.items():
            options = CarbideOptions(
                carbides=route, particles="dark" if "image:" in route else None
            )
            row(route.partition(":")[0], cost(lambda m=ebsd_map, o=options: find_carbides(m, o)))
        peer = cost(
            lambda c=carbides: measure.regionprops_table(measure.label(c), properties=properties)
        )
        row("scikit-image", peer)


if __name__ == "__main__":
    real = spheroidite, other_alloys, nasa, steels, plain_metals
    made = micrographs, as_people_have_them, films, channels, crowding, blanks, large_image
    parts = {p.__name__: p for p in (*real, *made, real_pair, aligning, holes, pictures, speed)}
    with tempfile.TemporaryDirectory() as scratch:
        for wanted in sys.argv[1:] or parts:
            print(f"\n{wanted}")
            parts[wanted](Path(scratch))
    sys.exit(f"Missed: {'; '.join(MISSED)}" if MISSED else 0)
