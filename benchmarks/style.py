"""The style score's errors in comparing and in rating, its agreement with a tween's true error, Mend, and speed."""

import argparse
import time
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu, spearmanr

from motionmind.assets.samples import SAMPLE_STYLES, sample_clip, sample_library
from motionmind.core.edit.mend import mend_clip
from motionmind.core.formats.motion_files import find_clip_files
from motionmind.core.gait.contacts import Feet, find_contacts
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.filters import runs
from motionmind.core.motion.two_bone_ik import reach
from motionmind.core.progress import finish
from motionmind.core.score.compare import compare, compare_each
from motionmind.core.score.fault_limits import learn_fault_limits
from motionmind.core.score.faults import find_faults
from motionmind.core.score.rating import rate
from motionmind.core.score.training import learn_score_model
from motionmind.core.style.library_limits import fault_limits
from motionmind.core.tween.report import tween_in_style
from motionmind.motionmind_addon.subprocess.library_files import reading_steps

WALKS = ("walk", "proud", "tired", "sneak")


def errors(train, test):
    """A table row's figures, over every pair of the test clips."""
    score_model = learn_score_model(train)
    pairs = [
        (clip.group == other.group, score.score, score.similar)
        for at, clip in enumerate(test[:-1])
        for other, score in zip(test[at + 1 :], compare_each(score_model, clip, test[at + 1 :]), strict=True)
    ]
    alike, scores, accepted = map(np.array, zip(*pairs, strict=True))
    auc = mannwhitneyu(scores[alike], scores[~alike]).statistic / (alike.sum() * (~alike).sum())
    return f"{len(pairs)} | {auc:.3f} | {1 - accepted[alike].mean():.3f} | {accepted[~alike].mean():.3f}"


def sample_trials():
    library = sample_library(4)
    unseen = [sample_clip(style, take) for style in dict.fromkeys(c.group for c in library) for take in (4, 5, 6)]
    walks = [clip for clip in unseen if clip.group in WALKS]
    yield "Samples: seven styles", library, unseen
    yield "Samples: four manners of walking", sample_library(4, WALKS), walks
    yield "Samples: the same, two never learned", sample_library(4, WALKS[:2]), walks
    yield "Samples: the same, learned from one alone", sample_library(6, WALKS[:1]), walks
    yield "Samples: the same, from one 30-second clip of each", [sample_clip(style, 1, 30) for style in WALKS], walks


def read(folder):
    clips = finish(reading_steps(find_clip_files([folder]), print))
    return [replace(clip, group=Path(clip.name).parent.name) for clip in clips]


def walks_by_actor(clips):
    return [replace(clip, group=Path(clip.name).stem.split("_")[0]) for clip in clips if clip.group == "walk"]


def mocap_trials(train, cmu):
    test = read(cmu / "locomotion/test")
    yield "CMU: walk, run and jump", train, test
    yield "CMU: the same, by other actors", train, read(cmu / "other_actors")
    yield "CMU: learned from walks alone", [clip for clip in train if clip.group == "walk"], test
    walks = walks_by_actor(train)
    yield "CMU: whose walk is it", walks, walks_by_actor(test)
    for actors in (("07", "35"), ("08", "16", "39"), ("16", "35")):
        known, unknown = ([clip for clip in walks if (clip.group in actors) == side] for side in (False, True))
        yield f"CMU: the same, actors {', '.join(actors)} never learned", known, unknown[::2]


def ungrouped(clips):
    return [replace(clip, group="") for clip in clips]


def first_seconds(clips, most=10):
    return [clip.take(slice(round(most / clip.frame_time))) for clip in clips]


def frozen(clip):
    return clip.take([len(clip) // 2] * len(clip))


def rating_trials(cmu):
    """A name, the library, its own unseen clips, and foreign clips."""
    if cmu is None:
        unseen = [sample_clip(style, take) for style in SAMPLE_STYLES for take in (4, 5, 6)]
        for styles in (("walk",), ("proud", "jump", "wave")):
            own, foreign = ([clip for clip in unseen if (clip.group in styles) == side] for side in (True, False))
            yield f"Samples: {', '.join(styles)}; one group", ungrouped(sample_library(4, styles)), own, foreign
        return
    names = ("locomotion/train", "locomotion/test", "dance/train", "dance/test", "karate", "other_actors")
    train, test, dance, dances, karate, others = (read(cmu / name) for name in names)
    yield "Locomotion in three groups; dance, karate", train, test, dances + karate
    yield "Locomotion as one group; the same", ungrouped(train), test, dances + karate
    walks, rest = ([clip for clip in test if (clip.group == "walk") == side] for side in (True, False))
    yield "Walks; runs, jumps", [clip for clip in train if clip.group == "walk"], walks, rest
    yield "Dance; karate", dance, dances, karate
    yield "Dance; others' walks, runs, jumps", dance, dances, others
    yield "Dance; locomotion", dance, dances, test
    yield "Karate; dance, locomotion", karate[:6], karate[6:], dances + test


def rating_row(score_model, own, foreign):
    """The shares accepted of own, foreign and frozen clips: rated, and then compared with some of the own."""
    own, foreign = first_seconds(own), first_seconds(foreign)
    kinds = own, foreign, [frozen(clip) for clip in own]
    shares = [np.mean([rate(score_model, clip).similar for clip in clips]) for clips in kinds]
    if not score_model.novelty.one_style:
        return " | ".join(f"{share:.2f}" for share in shares) + " | – | – | –"
    references = own[:: max(len(own) // 3, 1)]
    for clips in kinds:
        scores = (compare_each(score_model, one, [clip for clip in clips if clip is not one]) for one in references)
        shares.append(np.mean([score.similar for each in scores for score in each]))
    return " | ".join(f"{share:.2f}" for share in shares)


def distance(clip, truth):
    return rot.length(clip.world()[0] - truth.world()[0]).sum() / find_body(truth).size


def correlations(style, clips):
    """Spearman's, between a tween's score and its true error, over 30 gaps of each length."""
    rng, figures = np.random.default_rng(0), []
    for frames in (5, 15, 30, 60):
        long_enough, pairs = [clip for clip in clips if len(clip) > frames + 8], []
        for at in range(30):
            clip = long_enough[at % len(long_enough)]
            first = int(rng.integers(3, len(clip) - frames - 3))
            held = np.arange(len(clip))
            held[first : first + frames] = first
            tweened = tween_in_style(style, clip.take(held), [(first, first + frames)])
            pairs.append((tweened.gaps[0].score, distance(tweened.clip, clip)))
        figures.append(spearmanr(*zip(*pairs, strict=True))[0])
    return " | ".join(f"{figure:.2f}" for figure in figures)


def spoiled_copies(clip):
    """The clip with each of four faults near its middle."""
    body, middle, frames = find_body(clip), len(clip) // 2, np.arange(len(clip))
    popped, shaking, drifting = clip.rotations.copy(), clip.rotations.copy(), clip.translations.copy()
    popped[middle, 1:] = clip.rotations[middle - 12, 1:]
    noise = np.random.default_rng(0).normal(0, np.radians(3), (12, len(clip.skeleton), 3))
    shaking[middle - 6 : middle + 6] = rot.multiply(shaking[middle - 6 : middle + 6], rot.from_rotvec(noise))
    yield "A one-frame pop", replace(clip, rotations=popped)
    yield "12 frames of 3° jitter", replace(clip, rotations=shaking)
    positions = clip.world()[0]
    stances = [
        span for span in runs(find_contacts(Feet.of(positions, body, clip.frame_time))[:, 0]) if span[1] - span[0] > 3
    ]
    start, stop = min(stances, key=lambda span: abs(sum(span) - len(clip)), default=(middle - 3, middle + 3))
    start, stop = max(start, (start + stop) // 2 - 10), min(stop, (start + stop) // 2 + 10)
    drift = np.interp(frames, [start, stop - 1, stop + 7], [0, 0.2 * body.size, 0])[:, None] * [1, 0, 0]
    targets = (positions[:, body.legs[0].end] + drift)[:, None]
    bent = reach(clip.skeleton, clip.translations, clip.rotations, [body.legs[0]], targets)
    yield "A foot slides 0.2 of a leg", replace(clip, rotations=np.where(drift[:, :1, None] > 0, bent, clip.rotations))
    drifting[:, 0] += drift
    yield "The body slides as far", replace(clip, translations=drifting)


def print_mending(name, style, clips):
    limits, ratios = fault_limits(style.tween.database), {}
    clean = [clip for clip in first_seconds(clips) if not find_faults(clip, find_body(clip), limits)]
    for clip in clean:
        for fault, spoiled in spoiled_copies(clip):
            mended = finish(mend_clip(spoiled, style.tween))
            found = ratios.setdefault(fault, [])
            found += [distance(mended.clip, clip) / distance(spoiled, clip)] if mended.faults else []
    for fault, found in ratios.items():
        halved, median = sum(ratio <= 0.5 for ratio in found), np.median(found or [np.nan])
        print(
            f"| {name} | {len(clean)} of {len(clips)} | {fault} | {len(found)} | {halved} | {median:.2f} |", flush=True
        )


def seconds(work, repeats=1):
    start = time.process_time()
    for _ in range(repeats):
        result = work()
    return (time.process_time() - start) / repeats, result


def print_speed(clips):
    print("\n| Task | Processor time |\n|---|---|")
    for frames in (10_000, 100_000):
        corpus = list(islice(cycle(clips), round(frames / np.mean([len(clip) for clip in clips]))))
        spent, score_model = seconds(lambda corpus=corpus: learn_score_model(corpus))
        print(f"| Learn from {sum(map(len, corpus)):,} frames, scikit-learn already imported | {spent:.1f} s |")
    walk, other = sample_clip("walk", 5), sample_clip("tired", 5)
    body = find_body(walk)
    print(f"| Compare two 4-second clips | {1000 * seconds(lambda: compare(score_model, walk, other), 20)[0]:.0f} ms |")
    print(f"| Rate 30 frames | {1000 * seconds(lambda: rate(score_model, walk, (45, 74), body), 20)[0]:.0f} ms |")
    limits, gap = learn_fault_limits([walk], body), other.take(slice(30))
    print(f"| Find the faults of 30 frames | {1000 * seconds(lambda: find_faults(gap, body, limits), 200)[0]:.1f} ms |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mocap", type=Path, help="a folder that holds cmu/")
    mocap = parser.parse_args().mocap
    corpus = read(mocap / "cmu/locomotion/train") if mocap else sample_library(4)
    print("| Styles | Pairs | AUC | False rejects | False accepts |\n|---|---|---|---|---|")
    for name, train, test in mocap_trials(corpus, mocap / "cmu") if mocap else sample_trials():
        print(f"| {name} | {errors(train, test)} |", flush=True)

    print(
        "\n| Library; foreign | Rated: own | foreign | frozen | Compared: own | foreign | frozen |\n" + "|---" * 7 + "|"
    )
    for name, train, own, foreign in rating_trials(mocap and mocap / "cmu"):
        print(f"| {name} | {rating_row(learn_score_model(train), own, foreign)} |", flush=True)

    if mocap:
        folders = {name: mocap / "cmu" / name.lower() for name in ("Locomotion", "Dance")}
        styles = {name: (learn_style(read(path / "train")), read(path / "test")) for name, path in folders.items()}
    else:
        styles = {"Samples": (learn_style(corpus), [sample_clip(style, 5) for style in SAMPLE_STYLES])}
    print("\n| Score against error | 5 frames | 15 frames | 30 frames | 60 frames |\n" + "|---" * 5 + "|")
    for name, (style, clips) in styles.items():
        print(f"| {name} | {correlations(style, clips)} |", flush=True)
    print("\n| Clips | Without faults | Spoiled with | Found | Error halved | Median error left |\n" + "|---" * 6 + "|")
    for name, (style, clips) in styles.items():
        print_mending(name, style, clips)
    print_speed(corpus)


if __name__ == "__main__":
    main()
