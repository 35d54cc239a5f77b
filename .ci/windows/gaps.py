"""What Wine 8 does otherwise than Windows. It is installed as sitecustomize, so that all else stays as shipped."""

import ctypes
from ctypes.wintypes import HANDLE

_ERROR_TIMEOUT = 1460
# Wine's C runtime only has stubs that abort for these, and numpy 2 calls them as it loads. On x64 a pair of floats
# comes in rcx, a pair of doubles by its address in rcx, and a long double is a double.
_REAL, _IMAGINARY = "f20f1001 c3", "f20f104108 c3"  # movsd xmm0, [rcx] or [rcx+8]; ret
_COMPLEX_PARTS = {
    "crealf": "660f6ec1 c3",  # movd xmm0, ecx; ret
    "cimagf": "48c1e920 660f6ec1 c3",  # shr rcx, 32; and the same
    "creall": _REAL,
    "cimag": _IMAGINARY,
    "cimagl": _IMAGINARY,
}

_kernel = ctypes.WinDLL("kernel32")
_overlapped_result = _kernel["GetOverlappedResult"]


def _result_of_a_read(*arguments):
    """On Windows a serial read that times out has succeeded, with the bytes that came."""
    _overlapped_result.argtypes = _result_of_a_read.argtypes  # as pyserial has declared them
    return _overlapped_result(*arguments) or ctypes.GetLastError() == _ERROR_TIMEOUT


ctypes.WinDLL.GetOverlappedResult = staticmethod(_result_of_a_read)  # pyserial looks it up there

for _name, _text in _COMPLEX_PARTS.items():
    _code = bytes.fromhex(_text)
    if not _kernel.WriteProcessMemory(
        HANDLE(-1), ctypes.cdll.ucrtbase[_name], _code, ctypes.c_size_t(len(_code)), None
    ):
        raise ctypes.WinError()
