"""Writes the files beside it with MNE: two forward solutions of a spherical head, and the same as tables.

Usage: pip install mne==1.13.2 nibabel && python generate.py

The head's centre is 40 mm above the origin, and its sources are given in another frame, as an MRI's are.
"""

import os
import tempfile
from pathlib import Path

import mne
import numpy as np
from scipy.spatial import ConvexHull

HERE = Path(__file__).parent
CENTER = np.array([0, 0, 0.04])
# Degrees from the vertex, and from the nose towards the right ear.
CAP = {"Cz": (0, 0), "Fz": (36, 0), "C4": (36, 90), "Pz": (36, 180), "C3": (36, -90)}
CAP |= {
    name: (72, 18 + 36 * at) for at, name in enumerate(["Fp2", "F8", "T8", "P8", "O2", "O1", "P7", "T7", "F7", "Fp1"])
}


def direction(polar, azimuth):
    polar, azimuth = np.radians([polar, azimuth])
    return np.array([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)])


def save(name, space, to_head):
    places = {name: CENTER + 0.09 * direction(*angles) for name, angles in CAP.items()}
    info = mne.create_info(list(CAP), 100, "eeg").set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    sphere = mne.make_sphere_model(CENTER, 0.09, relative_radii=(0.87, 0.92, 1), sigmas=(0.33, 0.0042, 0.33))
    forward = mne.make_forward_solution(info, mne.transforms.Transform("mri", "head", to_head), space, sphere)
    forward["src"].info.clear()
    mne.write_forward_solution(HERE / f"{name}-fwd.fif", forward, overwrite=True)
    rows = np.hstack([1e3 * forward["source_rr"].repeat(3, 0), forward["sol"]["data"].T])
    np.savetxt(HERE / f"{name}.csv", rows, "%.7g", ",", header=",".join(["x", "y", "z", *CAP]), comments="")


def main():
    mne.set_log_level("ERROR")
    # MNE stores the working directory in its files.
    os.chdir(HERE.anchor)
    to_head = mne.transforms.translation(0.002, -0.01, 0.04) @ mne.transforms.rotation(0.2, -0.1, 0.3)
    in_head = np.array([CENTER + radius * direction(*angles) for radius in (0.071, 0.04) for angles in CAP.values()])
    points = mne.transforms.apply_trans(np.linalg.inv(to_head), in_head)
    save("volume", mne.setup_volume_source_space(pos={"rr": points, "nn": np.eye(3)[[2] * len(points)]}), to_head)

    # Two balls stand for the hemispheres. MNE leaves out those of their points that lie outside the brain.
    ball = np.random.default_rng(0).normal(size=(14, 3))
    ball /= np.linalg.norm(ball, axis=1, keepdims=True)
    with tempfile.TemporaryDirectory() as folder:
        surfaces = Path(folder, "ball", "surf")
        surfaces.mkdir(parents=True)
        for side, shift in [("lh", -45), ("rh", 45)]:
            mne.write_surface(surfaces / f"{side}.white", 40 * ball + [shift, 0, 10], ConvexHull(ball).simplices)
        save("surface", mne.setup_source_space("ball", "all", subjects_dir=folder, add_dist=False), to_head)


if __name__ == "__main__":
    main()
