import json

import numpy as np

from motionmind.cli.main import main
from motionmind.core.formats.bvh import read_bvh
from support.grounds import green, height_field, write_obj


def test_the_papers_putt(tmp_path, capsys):
    ground, output = write_obj(tmp_path / "green.obj", *height_field(green)), tmp_path / "putt.bvh"
    command = ["roll", str(ground), "-o", str(output), "--json", "--start", "1", "-2", "--target", "1"]
    assert main([*command, "9"]) == 2
    assert "off the mesh" in capsys.readouterr().err and not output.exists()
    assert main([*command, "2"]) == 0
    report = json.loads(capsys.readouterr().out)
    np.testing.assert_allclose([*report["launch"][::2], report["seconds"]], [0.577, 3.858, 2.264], rtol=0.01)
    centres = read_bvh(output).clip.world()[0][:, 0]
    assert len(centres) == report["frames"] == 69
    np.testing.assert_allclose(centres[[0, -1], ::2], [[1, -2], [1, 2]], atol=1e-4)
    np.testing.assert_allclose(centres[:, 1] - green(*centres[:, ::2].T), 0.0215, atol=1e-3)
