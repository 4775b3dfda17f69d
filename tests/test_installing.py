"""Each way to install, up to the main job on a server that has nothing of the checkout."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from cluster import Cluster
from database import PROJECT
from test_releases import USER_OBJECTS, USER_RESULT, VERSION

TARGET = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target")
# Without what the make that started the tests has set.
PLAIN = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("MAKE", "DEB", "CARGO_TARGET_DIR"))
}
needs_debian = pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="this is not Debian")
needs_git = pytest.mark.skipif(not (PROJECT / ".git").exists(), reason="this is no git checkout")


def output(*command):
    return subprocess.check_output(command, text=True, env=PLAIN)


def make(*arguments):
    return output("make", "-s", "-C", PROJECT, f"CARGO_TARGET_DIR={TARGET}", *arguments)


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def assert_runs_the_main_job(package):
    with Cluster(SEAM_PACKAGE=str(package)) as cluster, cluster.connect() as db:
        db.run(USER_OBJECTS)
        assert db.rows("TABLE small") == USER_RESULT
        loaded = re.search(r"/\S*pg_seam\.so", db.value("SELECT pg_read_file('/proc/self/maps')"))
        assert loaded[0].startswith(str(Path(cluster.environment["PGHOST"]).parent))


def test_install_strips_the_library_and_uninstall_removes_all(tmp_path):
    sizes = []
    for symbols in ["", "1"]:
        make("install", f"DESTDIR={tmp_path}", f"SYMBOLS={symbols}")
        sizes.append(next(tmp_path.rglob("pg_seam.so")).stat().st_size)
    assert len(files_in(tmp_path)) >= 3 and sizes[0] < 20e6 < sizes[1]
    make("uninstall", f"DESTDIR={tmp_path}")
    assert files_in(tmp_path) == []


def unpacked_archive(folder):
    archive = Path(make("dist").strip())
    assert archive.name == f"pg_seam-{VERSION}.zip"
    with zipfile.ZipFile(archive) as members:
        for member in members.infolist():
            os.chmod(members.extract(member, folder), member.external_attr >> 16 or 0o755)
    (source,) = folder.iterdir()
    assert source.name == archive.stem
    provided = json.loads((source / "META.json").read_text())["provides"]["pg_seam"]
    assert (source / provided["file"]).exists() and (source / provided["docfile"]).exists()
    return source


def clone(folder):
    output("git", "clone", "-q", PROJECT.as_uri(), folder / "clone")
    return folder / "clone"


@needs_git
@pytest.mark.parametrize(
    ("fetch", "builds"),
    [
        (clone, False),
        (unpacked_archive, False),
        pytest.param(unpacked_archive, True, marks=pytest.mark.long),
    ],
)
def test_installed_from_source_it_needs_no_checkout(tmp_path, fetch, builds):
    source = fetch(tmp_path)
    if not builds:
        # Compiling takes minutes, so this borrows the library, and has cargo only find its sources.
        shutil.copytree(
            TARGET / "libraries",
            source / "target" / "libraries",
            ignore=shutil.ignore_patterns("with-symbols.so"),
            copy_function=shutil.copy,
        )
        output("cargo", "tree", "--locked", "--manifest-path", source / "Cargo.toml")
    output("make", "-C", source, "install", f"DESTDIR={tmp_path / 'installed'}")
    shutil.rmtree(source)
    assert_runs_the_main_job(tmp_path / "installed")


@pytest.fixture(scope="module")
def package():
    return make("deb", "DEBEMAIL=Maps & Co <maps@example.org>").splitlines()[-1]


@needs_debian
def test_the_debian_package_runs_the_main_job(db, package):
    major = db.connection.info.server_version // 10000
    fields = output("dpkg-deb", "-f", package, "Package", "Depends", "Maintainer")
    assert f"postgresql-{major}-seam" in fields and f"postgresql-{major}-postgis-3" in fields
    assert "libc6" in fields and "Maintainer: Maps & Co <maps@example.org>\n" in fields
    assert_runs_the_main_job(package)


@needs_debian
def test_the_debian_package_follows_the_conventions(package, tmp_path):
    lintian = subprocess.run(
        ["lintian", "--fail-on=error", package], capture_output=True, text=True
    )
    assert lintian.returncode == 0, lintian.stdout
    output("dpkg-deb", "--raw-extract", package, tmp_path / "root")
    root = tmp_path / "root"
    sums = {
        f"{hashlib.md5(path.read_bytes()).hexdigest()}  {path.relative_to(root)}"
        for path in files_in(root / "usr")
    }
    assert set((root / "DEBIAN" / "md5sums").read_text().splitlines()) == sums
    (docs,) = (root / "usr" / "share" / "doc").iterdir()
    assert (docs / "changelog.gz").exists() and (docs / "docs" / "reference.md").exists()
    notices = (docs / "copyright").read_text().split("\nFiles: crates/")[1:]
    names = {re.sub(r"-\d.*", "", notice.split("/")[0]) for notice in notices}
    assert {"std", "pgrx", "geo", "spade", "serde", "robust"} <= names
    assert all(re.search(r"\nCopyright: \S.*\nLicense: \S.*\n \S", own, re.S) for own in notices)


@pytest.mark.parametrize(
    ("command", "settings", "words"),
    [
        pytest.param(["build-deb"], {"DEBEMAIL": "Maps"}, "'Name <address>'", marks=needs_debian),
        (["each-major", "--check"], {"MAJORS": "12"}, "some of: 13 14 15 16 17 18"),
    ],
)
def test_a_mistake_is_named(command, settings, words):
    command = [PROJECT / "scripts" / command[0], *command[1:]]
    run = subprocess.run(command, env=PLAIN | settings, capture_output=True, text=True)
    assert run.returncode == 1 and words in run.stderr


def test_the_other_majors_need_micromamba_and_say_so(tmp_path):
    for tool in ["bash", "dirname", "sed", "xargs", "echo"]:
        (tmp_path / tool).symlink_to(shutil.which(tool))
    command = [PROJECT / "scripts" / "each-major", "--check"]
    run = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert run.returncode == 1 and "Missing: micromamba" in run.stderr
