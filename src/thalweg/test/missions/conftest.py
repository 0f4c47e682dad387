import pytest


@pytest.fixture
def tree_file(tmp_path):
    def write(body, others=""):
        text = f'<root main_tree_to_execute="T">\n<BehaviorTree ID="T">\n{body}</BehaviorTree>{others}</root>'
        (tmp_path / "tree.xml").write_text(text)
        return str(tmp_path / "tree.xml")

    return write
