/* An extension that calls every function of the second release's table. It is never edited. */

#define PY_SSIZE_T_CLEAN
#include "batchmeans.h"

#include <math.h>
#include <string.h>

#define N 1200
#define CHECK(holds) if (!(holds)) return PyErr_Format(PyExc_AssertionError, "%s", #holds)

/* feed(stream, timed_stream, the bytes of N doubles near 50) */
static PyObject *feed(PyObject *module, PyObject *arguments) {
    PyObject *first, *second;
    const char *bytes;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(arguments, "OOy#", &first, &second, &bytes, &size)) return NULL;
    const bm_api *bm = bm_import();
    bm_stream *stream = bm ? bm->stream(first) : NULL;
    bm_timed_stream *timed = stream ? bm->timed_stream(second) : NULL;
    if (!timed) return NULL;

    double x[N], times[N], duration;
    uint64_t n;
    int precise;
    CHECK(size == sizeof x);
    memcpy(x, bytes, sizeof x);
    for (int i = 0; i < N; i++) times[i] = i;

    CHECK(bm->push(stream, x[0]) == BM_OK);
    CHECK(bm->push_values(stream, x + 1, N - 1) == BM_OK);
    CHECK(bm->push(stream, NAN) == BM_NOT_FINITE);
    CHECK(bm->push_rows(stream, x, 2, 3) == BM_WRONG_SHAPE);
    CHECK(bm->count(stream, NULL) == BM_WRONG_ARGUMENT);
    CHECK(bm->count(stream, &n) == BM_OK && n == N);
    CHECK(bm->is_precise(stream, 20, 0, 0.95, BM_AUTO, &precise) == BM_OK && precise);
    CHECK(bm->is_precise(stream, 0, 0.001, 0.95, 0, &precise) == BM_OK && !precise);

    CHECK(bm->timed_push(timed, times[0], x[0]) == BM_OK);
    CHECK(bm->timed_push_values(timed, times + 1, x + 1, N - 1) == BM_OK);
    CHECK(bm->timed_push(timed, 0, 1) == BM_WRONG_TIME);
    CHECK(bm->timed_push_rows(timed, times + N - 1, x, 1, 3) == BM_WRONG_SHAPE);
    CHECK(bm->timed_duration(timed, &duration) == BM_OK && duration == N - 1);
    CHECK(bm->timed_is_precise(timed, 20, 0, 0.95, BM_AUTO, &precise) == BM_OK && precise);
    CHECK(bm->timed_is_precise(timed, 0, 0.001, 0.95, 0, &precise) == BM_OK && !precise);

    CHECK(strlen(bm->message(BM_NEEDS_PYTHON)) > 0 && bm->renew_buffer != NULL);
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {{"feed", feed, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, "extension", NULL, 0, methods};

PyMODINIT_FUNC PyInit_extension(void) { return PyModuleDef_Init(&module); }
