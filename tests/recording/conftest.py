import pytest

from tests.nodes import arm, collect, log_files, make_node, only_samples


@pytest.fixture(scope="session")
def one_log(tmp_path_factory):
    """The bytes of a log file of about 150 blocks, and its samples."""
    folder = tmp_path_factory.mktemp("log")
    node = make_node(folder / "node")
    arm(node, label="P07")
    node.wear(150)
    samples = only_samples(collect(node, folder / "download"))
    node.close()
    (path,) = log_files(folder / "download")
    return path.read_bytes(), samples
