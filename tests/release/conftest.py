import pytest

from release import examples


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """A folder with the synthetic inputs of the stored files."""
    folder = tmp_path_factory.mktemp("inputs")
    examples.write_inputs(folder)
    return folder


@pytest.fixture(params=sorted(examples.STORED.iterdir()), ids=lambda folder: folder.name)
def stored(request):
    """The folder of each release."""
    return request.param
