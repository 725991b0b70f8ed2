# The C form of ncp_fzn/native/primitives.py.
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport fabs
from libc.string cimport memcpy

cdef inline long long* no_ints() noexcept:
    return NULL

cdef inline long long* resize_ints(long long* data, long long used, long long capacity) except NULL:
    cdef long long* moved = <long long*>PyMem_Realloc(data, 8 * capacity + 8)
    if moved == NULL:
        raise MemoryError()
    return moved

cdef inline void release_ints(long long* data) noexcept:
    PyMem_Free(data)

cdef inline double* no_reals() noexcept:
    return NULL

cdef inline double* resize_reals(double* data, long long used, long long capacity) except NULL:
    return <double*>resize_ints(<long long*>data, used, capacity)

cdef inline void release_reals(double* data) noexcept:
    PyMem_Free(data)

cdef inline bytes ints_as_bytes(long long* data, long long size):
    return PyBytes_FromStringAndSize(<char*>data, 8 * size)

cdef inline long long float_key(double value) noexcept:
    cdef double magnitude = fabs(value)
    cdef long long key = 0
    memcpy(&key, &magnitude, 8)
    return key if value >= 0 else -key

cdef inline double key_float(long long key) noexcept:
    cdef long long magnitude = key if key >= 0 else -key
    cdef double value = 0
    memcpy(&value, &magnitude, 8)
    return value if key >= 0 else -value

cdef inline long long mix(long long state, long long value) noexcept:
    cdef unsigned long long product = <unsigned long long>(state ^ value) * 0x9E3779B97F4A7C15ULL
    return <long long>((product ^ (product >> 32)) >> 1)

cdef inline int poll_signals() except -1:
    return PyErr_CheckSignals()
