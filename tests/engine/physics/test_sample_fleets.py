from cbmdash.engine.physics.sample_fleets import sample_files
from cbmdash.service.resources import data_dir


def test_the_sample_files_are_what_the_generator_writes():
    for name, text in sample_files().items():
        assert text.startswith("# Simulated")
        assert (data_dir("sample_data") / name).read_text().splitlines() == text.splitlines()
