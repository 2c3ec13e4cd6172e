"""Submits models to Osteon, watches the batch, and downloads each build's G-code. Exits 1 if any did not succeed.

Set it up from the root of the checkout, in a virtual environment:

    pip install -r examples/requirements.txt
    python -m grpc_tools.protoc -I proto --python_out=examples --grpc_python_out=examples proto/osteon/v1/*.proto

OSTEON_COORDINATOR is the coordinator's URL, and OSTEON_TOKEN a submitter's token if it needs one.
For a private certificate authority, set GRPC_DEFAULT_SSL_ROOTS_FILE_PATH.
"""

import argparse
import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import grpc
from osteon.v1 import batch_service_pb2 as api
from osteon.v1.batch_pb2 import STATE_SUCCEEDED
from osteon.v1.batch_service_pb2_grpc import BatchServiceStub

TOKEN = os.environ.get("OSTEON_TOKEN", "").strip()
METADATA = (("authorization", f"Bearer {TOKEN}"),) if TOKEN else ()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path, help="mesh or scan files")
    parser.add_argument("--out", type=Path, default=Path("out"), help="the folder for the G-code")
    arguments = parser.parse_args()

    service = BatchServiceStub(connect(os.environ.get("OSTEON_COORDINATOR", "http://127.0.0.1:7420")))
    request = api.SubmitBatchRequest(models=[upload(service, path) for path in arguments.models])
    # The same request has the same key, so running this again after a broken connection rejoins the batch.
    request.idempotency_key = hashlib.sha256(request.SerializeToString(deterministic=True)).hexdigest()
    batch_id = service.SubmitBatch(request, metadata=METADATA).batch.id
    print(f"Batch {batch_id}")

    status = 0
    for update in service.WatchBatch(api.WatchBatchRequest(batch_id=batch_id), metadata=METADATA):
        for build in update.ended_builds:
            if build.state == STATE_SUCCEEDED:
                download(service, batch_id, build.index, arguments.out / build.folder / "model.gcode")
                minutes = build.figures.build_seconds / 60
                accuracy = f"{build.figures.accuracy_percent:.1f}% accurate to the model, not to the patient"
                print(f"{build.name}: {minutes:.0f} min, {accuracy}")
            else:
                print(f"{build.name} failed: {build.failure.message or 'it was cancelled'}")
                status = 1
    return status


def connect(urls: str) -> grpc.Channel:
    url = urlsplit(urls.split(",")[0])
    if url.scheme == "https":
        return grpc.secure_channel(url.netloc, grpc.ssl_channel_credentials())
    return grpc.insecure_channel(url.netloc)


def upload(service: BatchServiceStub, path: Path) -> api.ModelInput:
    with path.open("rb") as file:

        def pieces() -> Iterator[api.UploadFileRequest]:
            while data := file.read(1 << 20):
                yield api.UploadFileRequest(data=data)

        return api.ModelInput(name=path.stem, file_id=service.UploadFile(pieces(), metadata=METADATA).file_id)


def download(service: BatchServiceStub, batch_id: str, build_index: int, path: Path) -> None:
    request = api.DownloadFileRequest(batch_id=batch_id, build_index=build_index, file_name=path.name)
    path.parent.mkdir(parents=True, exist_ok=True)
    # A file is whole only if its stream ends well, and half a file must never reach a printer.
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        file.writelines(piece.data for piece in service.DownloadFile(request, metadata=METADATA))
    partial.replace(path)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
    except OSError as error:
        sys.exit(str(error))
