"""Installing the plugin. The procedures' own tests run a server that got it this way."""

import stat
import sys
import zipfile

import pytest

import loopwise as lw
from loopwise.procedures import installing
from loopwise.procedures.jar import build_jar, release_of
from loopwise.procedures.release import SOURCES, release
from loopwise_connectors.local.server import LocalServer
from loopwise_connectors.local.settings import read_pairs

PLUGIN = ["loopwise.conf", "loopwise.jar"]


@pytest.fixture(scope="module")
def jar():
    return build_jar()


@pytest.fixture
def built_already(jar, monkeypatch):
    monkeypatch.setattr(installing, "build_jar", lambda progress: jar)


def names(folder):
    return sorted(file.name for file in folder.iterdir())


def test_install_and_uninstall_need_no_jdk_touch_two_files_and_say_what_to_restart(offline):
    plugins = offline.folder / "my neo4j" / "plugins"
    plugins.mkdir(parents=True)
    (plugins / "apoc.jar").write_text("theirs")
    install = "plugin", "install", "--no-compile"
    said = offline(*install, plugins.parent, "--workers", 3, PATH="", JAVA_HOME="")
    assert "Restart Neo4j" in said
    assert sys.executable in said
    offline(*install, "my neo4j")
    assert names(plugins) == ["apoc.jar", *PLUGIN]
    assert read_pairs(plugins / PLUGIN[0]) == [("python", sys.executable), ("workers", "3")]
    assert {stat.S_IMODE((plugins / name).stat().st_mode) for name in PLUGIN} == {0o644}

    assert "Restart Neo4j" in offline("plugin", "uninstall", plugins.parent)
    assert "is not in" in offline("plugin", "uninstall", plugins.parent)
    assert names(plugins) == ["apoc.jar"]


def test_the_jar_holds_only_our_classes_for_java_17(jar, tmp_path):
    (tmp_path / "built.jar").write_bytes(jar)
    with zipfile.ZipFile(tmp_path / "built.jar") as archive:
        _, *classes = archive.namelist()
        assert {name.partition("/")[0] for name in classes} == {"loopwise"}
        assert {archive.read(name)[7] for name in classes} == {61}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("equals", ["=", " = ", ": "])
def test_the_servers_own_settings_are_followed(tmp_path, encoding, equals):
    (tmp_path / "conf").mkdir()
    lines = [
        "# für uns",
        "#server.directories.plugins=no",
        f"server.directories.plugins{equals}ext",
    ]
    lines.append(f"dbms.security.procedures.allowlist{equals}apoc.*, loopwise.nodes")
    (tmp_path / "conf" / "neo4j.conf").write_bytes("\r\n".join(lines).encode(encoding))
    server = installing.ServerFolders(tmp_path)
    assert server.plugins == tmp_path / "ext"
    assert "Add loopwise.* to it" in server.obstacle()


@pytest.mark.parametrize("line", ["", "dbms.security.procedures.allowlist=gds.*,loopwise.*"])
def test_neo4j_conf_may_lie_elsewhere(tmp_path, monkeypatch, line):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc" / "neo4j.conf").write_text(f"server.directories.plugins={tmp_path}/p\n{line}")
    monkeypatch.setenv("NEO4J_CONF", str(tmp_path / "etc"))
    server = installing.ServerFolders(tmp_path)
    assert (server.plugins, server.obstacle()) == (tmp_path / "p", None)


@pytest.mark.parametrize("home", [".", "nowhere", "neo4j+s://abc.databases.neo4j.io"])
def test_what_is_no_servers_home_is_refused(offline, home):
    assert "Aura takes no plugins" in offline.error("plugin", "install", home)
    assert names(offline.folder) == []


@pytest.mark.parametrize("change", [installing.install, installing.uninstall])
@pytest.mark.parametrize("name", PLUGIN)
def test_a_strangers_file_of_the_same_name_is_left_alone(tmp_path, change, name):
    (tmp_path / name).write_text("theirs")
    with pytest.raises(lw.InputError, match="did not write"):
        change(tmp_path)
    assert (tmp_path / name).read_text() == "theirs"


def test_the_local_server_keeps_its_plugin_current_until_told_otherwise(
    tmp_path, monkeypatch, built_already
):
    server = LocalServer(tmp_path)
    monkeypatch.setattr(LocalServer, "_launch", lambda *_: None)
    monkeypatch.setattr(LocalServer, "_wait_until_ready", lambda *_: None)
    installing.start_local(server, None, None)
    assert not server.plugins.exists()
    installing.start_local(server, None, None, plugin=True)
    with zipfile.ZipFile(server.plugins / "loopwise.jar") as archive:
        older = archive.read("META-INF/MANIFEST.MF").decode().replace(release(), "0.0.1")
    with zipfile.ZipFile(server.plugins / "loopwise.jar", "w") as archive:
        archive.writestr("META-INF/MANIFEST.MF", older)
    installing.start_local(server, None, None)
    assert release_of(server.plugins / "loopwise.jar") == release()
    installing.start_local(server, None, None, plugin=False)
    assert names(server.plugins) == []


def test_no_procedure_is_offered_to_the_parallel_runtime():
    source = "".join(file.read_text() for file in SOURCES)
    assert source.count("@NotThreadSafe\n    @Procedure(") == source.count("@Procedure(") > 0


def test_the_workers_memory_is_remembered_until_it_is_lifted(tmp_path, built_already):
    for given, stored in ((1.5, "1.500000"), (None, "1.500000"), (0, None)):
        installing.install(tmp_path, memory_gb=given)
        assert dict(read_pairs(tmp_path / PLUGIN[0])).get("memory_gb") == stored


def test_the_folders_that_a_container_mounts_are_refused(offline):
    for name in ("plugins", "data", "logs"):
        (offline.folder / name).mkdir()
    assert "docker/compose.plugin.yaml" in offline.error("plugin", "install", ".")
    assert names(offline.folder / "plugins") == []
    (offline.folder / "lib").mkdir()
    server = installing.ServerFolders(offline.folder)
    assert (server.check_runs_here(), server.obstacle()) == (None, None)


def test_neo4j_conf_may_have_continued_lines_or_be_a_folder(tmp_path):
    for name in ("conf", "lib"):
        (tmp_path / name).mkdir()
    conf, allowlist = tmp_path / "conf" / "neo4j.conf", "dbms.security.procedures.allowlist"
    conf.write_text(
        f"# a comment ends here \\\n{allowlist}=apoc.*,\\\n    loopwise.*\n"
        "server.directories.plugins=my\\ \\\n  jars"
    )
    server = installing.ServerFolders(tmp_path)
    assert (server.plugins.name, server.obstacle()) == ("my jars", None)
    conf.unlink()
    conf.mkdir()
    (conf / "server.directories.plugins").write_text("jars\n")
    (conf / allowlist).write_text("apoc.*\n")
    server = installing.ServerFolders(tmp_path)
    assert server.plugins.name == "jars"
    assert "Add loopwise.* to it" in server.obstacle()
