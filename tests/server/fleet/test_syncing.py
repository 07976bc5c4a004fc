import hmac
import logging
import shutil

import pytest

from rungwise._git.history import steps
from tests.support import cli, l5x, servers
from tests.support.controller_logs import DOWNLOAD, EDIT, Repo, entries, export
from tests.support.responders import GitHost, lfs_pointer

RUNG = "Programs/Filler/Routines/Main/Rungs/0"
PASSWORD = "p@ss/word-for-git"


def version(number, **parts):
    return export(number, f"XIC(A)OTE(B{number});", **parts)


def states(api, controller=1):
    return [revision["state"] for revision in api.items(f"/controllers/{controller}/revisions", order="asc")]


def test_each_revision_is_diffed_once(either, repo, monkeypatch):
    compared, compare = [], steps.compare
    monkeypatch.setattr(steps, "compare", lambda *sides, **options: compared.append(1) or compare(*sides, **options))
    second, third = repo.commit(3, version(2), subject="Rename B"), repo.commit(5, version(4))
    repo.git("gc", "-q")
    notes = repo.commit(6, "notes", "README.md")
    assert either.register(repo.folder) == [1]
    either.upload(entries((5.5, DOWNLOAD)))
    either.sync()
    listed = either.items("/controllers/1/revisions", limit=1)
    assert [(r["commit"], r["parent"]) for r in listed] == [(third, second), (second, repo.first), (repo.first, None)]
    assert (listed[1]["subject"], listed[1]["summary"]["categories"]) == ("Rename B", {"logic": 1})
    for names in ({}, {"new": third}, {"old": second[:7], "new": notes}, {"old": "HEAD~2", "new": "main"}):
        diff = either.get("/controllers/1/diff", **names)
        assert (diff["old"], [change["path"] for change in diff["changes"]]) == (second, [RUNG])
    assert len(compared) == 2
    assert "export" in {change["category"] for change in either.get("/controllers/1/diff", all=True)["changes"]}
    for name in ("f" * 40, "--all", "main:Line1.L5X", "snapshot:1", "\0", "HEAD~9"):
        assert "no commit" in either.refusal("GET", "/controllers/1/diff", 404, params={"old": name})


def test_controllers_are_whole_exports_and_keep_their_id_through_a_rename(api, repo):
    repo.commit(2, export(0).replace('TargetType="Controller"', 'TargetType="Routine"'), "library/Main.L5X")
    repo.commit(2, export(0, name="Ofen"), "Säle/Ofen 1.l5x")
    assert api.register(repo.folder) == [1, 2]
    repo.git("mv", "Line1.L5X", "Säle/Line1.L5X")
    repo.git("rm", "-q", "Säle/Ofen 1.l5x")
    repo.git("commit", "-qm", "Move", hours=3)
    assert api.sync()["controllers"] == [1]
    assert [(c["id"], c["path"]) for c in api.items("/controllers")] == [(1, "Säle/Line1.L5X")]
    assert [c["name"] for c in api.items("/controllers", removed=True)] == ["Ofen"]
    assert states(api) == ["indexed"] * 2
    repo.git("revert", "--no-edit", "HEAD", hours=4)
    assert api.sync()["controllers"] == [1, 2]


def test_a_bad_export_marks_its_revision_and_hides_no_change(api, repo):
    repo.commit(2, version(2)[:-80])
    repo.commit(2, export(0, name="Line2"), "Line2.L5X")
    api.register(repo.folder)
    assert [c["name"] for c in api.items("/controllers")] == ["Line1", "Line2"]
    repo.commit(4, version(3))
    api.sync()
    assert (states(api), states(api, 2)) == (["indexed", "failed", "indexed"], ["indexed"])
    mended, broken, _ = api.items("/controllers/1/revisions")
    assert "Line1.L5X, line" in broken["error"]
    assert (mended["summary"]["against"], api.get("/controllers/1/diff")["old"]) == (repo.first, repo.first)
    assert "line" in api.refusal("GET", f"/controllers/1/diff?new={broken['commit']}", 422)


def test_a_force_push_is_a_finding_and_erases_nothing(either, repo):
    erased = repo.commit(7, version(6))
    either.register(repo.folder)
    assert either.upload(entries((2, DOWNLOAD), (5, EDIT)))["status"] == "in-sync"
    repo.git("reset", "-q", "--hard", repo.first)
    either.sync()
    either.sync()
    assert (either.kinds(), either.status()) == (["force-push", "unexplained-change"], "drifted")
    assert [r["reachable"] for r in either.items("/controllers/1/revisions")] == [False, True]
    shutil.rmtree(either.service.settings.data / "mirrors")
    shutil.rmtree(repo.folder)
    assert either.get("/controllers/1/diff", new=erased, all=True)["changes"]


def test_a_force_push_that_undoes_a_rename_or_drops_an_export_is_a_finding_too(api, repo):
    repo.git("mv", "Line1.L5X", "Filler.L5X")
    repo.git("commit", "-qm", "Rename", hours=2)
    repo.commit(3, export(0, name="Line2"), "Line2.L5X")
    assert api.register(repo.folder) == [1, 2]
    repo.git("reset", "-q", "--hard", repo.first)
    assert api.sync()["controllers"] == api.sync()["controllers"] == [1]
    assert (api.get("/controllers/1")["path"], api.get("/controllers/2")["removed"]) == ("Line1.L5X", True)
    assert api.kinds(1) == api.kinds(2) == ["force-push"]
    assert [r["reachable"] for r in api.items("/controllers/2/revisions")] == [False]


def test_a_checkout_in_the_source_is_no_force_push(api, repo):
    repo.commit(3, version(2))
    api.register(repo.folder)
    repo.git("checkout", "-qb", "trial", repo.first)
    repo.commit(5, version(4))
    api.sync()
    assert (api.kinds(), len(states(api)), api.get("/repositories/plant")["branch"]) == ([], 2, "main")
    repo.git("checkout", "-q", "main")
    repo.git("branch", "-qm", "trial", "trial/old")
    repo.git("merge", "-q", "-X", "theirs", "--no-edit", "trial/old", hours=6)
    api.sync()
    assert (api.kinds(), states(api)) == ([], ["indexed"] * 3)


def test_rungwise_toml_applies_and_a_mistake_in_it_stops_nothing(api, repo):
    repo.git("branch", "live")
    repo.commit(3, version(2))
    api.register(repo.folder)
    listed = '[[controllers]]\nexport = "Line1.L5X"\nname = "Filler"\nserial = "16#00AB_CDEF"\n'
    repo.commit(4, f'[diff]\nignore = ["Programs/Filler"]\n{listed}', "rungwise.toml")
    api.sync()
    assert api.items("/controllers/1/revisions")[0]["summary"]["changes"] == 0
    repo.commit(5, "[diff", "rungwise.toml")
    api.sync()
    assert "not valid TOML" in api.get("/repositories/plant")["error"]
    assert [(c["name"], c["serial"]) for c in api.items("/controllers")] == [("Filler", "00ABCDEF")]
    repo.commit(6, f'{listed}branch = "live"\n', "rungwise.toml")
    api.sync()
    assert (api.get("/controllers/1")["head"], api.get("/repositories/plant")["error"], api.kinds()) == (
        repo.first,
        None,
        [],
    )


def test_a_repository_that_is_missing_or_empty_recovers_on_schedule(start, tmp_path):
    api = start(sync_seconds=1e-6)
    job = api.ended(api.post("/repositories", 202, json={"name": "plant", "url": str(tmp_path / "later")}))
    assert job["state"] == "failed" and "no Git repository" in job["error"]
    assert api.get("/repositories/plant")["error"] == job["error"]
    repo = Repo(tmp_path / "later")
    api.tick()
    assert (api.get("/repositories/plant")["error"], api.items("/controllers")) == (None, [])
    repo.commit(1, export(0))
    api.tick()
    assert states(api) == ["indexed"]


def test_a_shallow_clone_is_refused_until_it_is_whole(api, repo, tmp_path):
    repo.commit(3, version(2))
    repo.git("clone", "-q", "--depth", "1", repo.folder.as_uri(), tmp_path / "shallow")
    queued = api.post("/repositories", json={"name": "plant", "url": (tmp_path / "shallow").as_uri()})
    assert "--unshallow" in api.ended(queued)["error"]
    cli.git("fetch", "-q", "--unshallow", cwd=tmp_path / "shallow")
    api.sync()
    assert states(api) == ["indexed"] * 2


def test_credentials_are_used_and_never_shown(api, repo, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "rungwise")
    repo.commit(3, lfs_pointer(repo.folder, version(2).encode()))
    with GitHost(tmp_path, f"reader:{PASSWORD}") as host:
        queued = api.post(
            "/repositories", json={"name": "plant", "url": f"http://reader:wrong-word@{host.address}/plant"}
        )
        assert "refused the credentials" in api.ended(queued)["error"]
        changed = api.request("PATCH", "/repositories/plant", json={"username": "reader", "password": PASSWORD}).json()
        assert api.ended(changed)["state"] == "done"
    assert states(api) == ["indexed"] * 2
    assert [change["path"] for change in api.get("/controllers/1/diff")["changes"]] == [RUNG]
    refusals = [
        api.refusal("POST", "/repositories", 422, json={"name": "other", "url": url, "password": PASSWORD})
        for url in (f"https://reader:{PASSWORD}@127.0.0.1/x", f"https://127.0.0.1/x?token={PASSWORD}", "ext::sh -c a@b")
    ]
    refusals.append(api.refusal("POST", "/repositories", 422, json={"password": PASSWORD}))
    shown = str([queued["url"], changed, refusals, api.ended(queued), api.get("/repositories"), api.get("/ledger")])
    shown += caplog.text + str([vars(record) for record in caplog.records])
    shown += "".join(
        file.read_text(errors="replace") for file in tmp_path.glob("data/mirrors/*.git/*") if file.is_file()
    )
    assert not any(secret in shown for secret in (PASSWORD, "wrong-word", queued["webhook_secret"]))


def test_a_server_that_is_not_trusted_gets_no_credentials(api, repo, tmp_path):
    """The same check turns down an unknown SSH host key."""
    subject = ["-subj", "/CN=127.0.0.1", "-keyout", "own.pem", "-out", "own.pem"]
    cli.run(servers.program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject, cwd=tmp_path)
    with GitHost(tmp_path, "reader:word", tmp_path / "own.pem") as host:
        queued = api.post("/repositories", json={"name": "plant", "url": f"https://reader:word@{host.address}/plant"})
        assert "not trusted" in api.ended(queued)["error"]


def test_an_lfs_object_that_comes_late_is_picked_up(api, repo, tmp_path):
    repo.commit(3, lfs_pointer(tmp_path / "elsewhere", version(2).encode()))
    api.register(repo.folder)
    assert states(api) == ["indexed", "failed"]
    lfs_pointer(repo.folder, version(2).encode())
    api.sync()
    assert states(api) == ["indexed"] * 2


@pytest.mark.parametrize("header", ["X-Hub-Signature-256", "X-Gitea-Signature", "X-Gitlab-Token"])
def test_a_webhook_needs_its_signature(api, repo, header):
    def signed(secret, body=b'{"ref": "refs/heads/main"}'):
        digest = hmac.new(secret.encode(), body, "sha256").hexdigest()
        value = {"X-Hub-Signature-256": f"sha256={digest}", "X-Gitea-Signature": digest, "X-Gitlab-Token": secret}
        return {"content": b'{"ref": "refs/heads/main"}', "headers": {header: value[header], "Authorization": ""}}

    api.register(repo.folder, webhook_secret="right")
    repo.commit(3, version(2))
    wrong = api.refusal("POST", "/repositories/plant/webhook", 401, **signed("wrong"))
    assert api.refusal("POST", "/repositories/other/webhook", 401, **signed("right")) == wrong
    if header != "X-Gitlab-Token":
        api.refusal("POST", "/repositories/plant/webhook", 401, **signed("right", b"another body"))
    api.drain()
    assert len(states(api)) == 1
    api.do("/repositories/plant/webhook", **signed("right"))
    assert len(states(api)) == 2


def test_a_name_is_registered_once(api, repo):
    api.register(repo.folder)
    assert "is registered" in api.refusal("POST", "/repositories", 409, json={"name": "plant", "url": str(repo.folder)})
    api.refusal("POST", "/repositories", 422, json={"name": "../up", "url": str(repo.folder)})
    api.refusal("POST", "/repositories/other/sync", 404)


def test_uploaded_files_are_diffed_and_merged_as_the_commands_do(either, tmp_path):
    sides = {"base": ("A", "B"), "ours": ("X", "B"), "theirs": ("A", "Y"), "clash": ("Z", "B")}
    texts = {
        name: l5x.with_rungs(f"XIC({a})OTE(P);", f"XIC({b})OTE(Q);", tags=map(l5x.tag, "ABPQXYZ"))
        for name, (a, b) in sides.items()
    }
    files = {name: (f"{name}.L5X", text) for name, text in texts.items()}
    diff = either.do("/diffs", files={"old": files["base"], "new": files["ours"]})
    assert [change["path"] for change in diff["changes"]] == [RUNG]

    three = {name: files[name] for name in ("base", "ours", "theirs")}
    queued = either.post("/merges", 202, files=three)
    either.refusal("GET", f"/jobs/{queued['job']}/file", 404)
    assert either.ended(queued)["result"]["clean"]
    for name in three:
        (tmp_path / name).write_bytes(texts[name].encode())
    assert cli.rungwise("merge", *three, "-o", "out", cwd=tmp_path).returncode == 0
    assert either.request("GET", f"/jobs/{queued['job']}/file").content == (tmp_path / "out").read_bytes()

    clashing = three | {"theirs": files["clash"]}
    assert [conflict["path"] for conflict in either.do("/merges", files=clashing)["conflicts"]] == [RUNG]
    assert either.do("/merges?prefer=ours", files=clashing)["clean"]
    job = either.ended(either.post("/diffs", files={"old": files["base"], "new": ("cut.L5X", texts["ours"][:-50])}))
    assert (job["state"], job["attempts"], job["error"][:13]) == ("failed", 1, "cut.L5X, line")
