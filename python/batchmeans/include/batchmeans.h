/* Feed a batchmeans stream from C, C++ or Cython, and ask it whether the run may stop.
 *
 * Compile with batchmeans.get_include() among the include folders. There is nothing to link.
 *
 *     const bm_api *bm = bm_import();              once, with the GIL
 *     bm_stream *stream = bm->stream(object);      with the GIL
 *     int code = bm->push(stream, 2.5);            with or without it, from any thread
 *
 * A function that returns int gives BM_OK or one of the other codes. It never takes or releases the
 * GIL, and sets no Python exception. After any code but BM_OK and BM_INTERNAL, the stream is as it was.
 *
 * Threads may share a stream. Each call takes the stream's lock, so it happens as a whole, and
 * nothing is lost. The order of different threads' calls is yours to arrange.
 *
 * The table only ever grows at its end, so an extension keeps working with later releases.
 */

#ifndef BATCHMEANS_H
#define BATCHMEANS_H

#include <Python.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BM_API_VERSION 2

/* As a warm-up: find the transient, and drop it. */
#define BM_AUTO (-1.0)

enum {
    BM_OK = 0,
    BM_NOT_FINITE = 1,     /* A value is NaN, infinite or above 1e307 in size. */
    BM_WRONG_SHAPE = 2,    /* The values do not fit the stream's channels. */
    BM_WRONG_TIME = 3,     /* A time is not finite, or is before the last one. */
    BM_WRONG_ARGUMENT = 4, /* A pointer is NULL, a number is out of its range, or a quantile is
                              asked of a stream that keeps none. */
    BM_NEEDS_PYTHON = 5,   /* Call the object's method: the stream has a unit or more than one axis
                              of channels or, for is_precise, a batch size or skipped updates. */
    BM_INTERNAL = 6,       /* A fault in batchmeans itself. */
    BM_NO_MEMORY = 7       /* The stream needs more memory than the system gives. */
};

typedef struct bm_stream bm_stream;             /* a batchmeans.Stream */
typedef struct bm_timed_stream bm_timed_stream; /* a batchmeans.TimeWeightedStream */

typedef struct bm_api {
    size_t version;

    /* What a code means, as text that lasts for ever. */
    const char *(*message)(int code);

    /* The stream in an object, good for as long as you hold a reference to the object; or NULL,
     * with a TypeError set. It needs the GIL. */
    bm_stream *(*stream)(PyObject *object);

    /* stream.update(value) */
    int (*push)(bm_stream *stream, double value);
    /* stream.update of a 1-D array: a chunk of one series or, if it was made with channels=, a row. */
    int (*push_values)(bm_stream *stream, const double *values, size_t count);
    /* stream.update of a 2-D array: rows that follow one another, each `width` long. */
    int (*push_rows)(bm_stream *stream, const double *values, size_t rows, size_t width);
    /* stream.n */
    int (*count)(bm_stream *stream, uint64_t *n);
    /* stream.is_precise(...), as 0 or 1. Either of half_width and relative may be 0, for none. relative
     * is below 1, confidence_level is between 0 and 1, and warmup is a count or BM_AUTO. */
    int (*is_precise)(bm_stream *stream, double half_width, double relative,
                      double confidence_level, double warmup, int *precise);

    /* The functions of a TimeWeightedStream, whose path takes each value, or row, at its time.
     * A warm-up is a length of time. */
    bm_timed_stream *(*timed_stream)(PyObject *object);
    int (*timed_push)(bm_timed_stream *stream, double time, double value);
    int (*timed_push_values)(bm_timed_stream *stream, const double *times, const double *values,
                             size_t count);
    int (*timed_push_rows)(bm_timed_stream *stream, const double *times, const double *values,
                           size_t rows, size_t width);
    /* The time from the first change to the last. */
    int (*timed_duration)(bm_timed_stream *stream, double *duration);
    int (*timed_is_precise)(bm_timed_stream *stream, double half_width, double relative,
                            double confidence_level, double warmup, int *precise);

    /* For the Numba extension alone. */
    int (*renew_buffer)(bm_stream *stream, uint64_t thread);

    /* From version 2: stream.is_precise(quantile=...), for each kind of stream. The stream was made
     * with quantiles=True, and quantile is between 0 and 1. The other arguments are is_precise's. */
    int (*is_quantile_precise)(bm_stream *stream, double quantile, double half_width,
                               double relative, double confidence_level, double warmup,
                               int *precise);
    int (*timed_is_quantile_precise)(bm_timed_stream *stream, double quantile, double half_width,
                                     double relative, double confidence_level, double warmup,
                                     int *precise);
} bm_api;

/* The table, which lasts for ever; or NULL, with an exception set. It needs the GIL. */
static inline const bm_api *bm_import(void) {
    const bm_api *api = (const bm_api *)PyCapsule_Import("batchmeans._core.C_TABLE", 0);
    if (api != NULL && api->version < BM_API_VERSION) {
        PyErr_Format(PyExc_ImportError,
                     "this extension needs version %d of batchmeans' C table, and the installed "
                     "one has %zu; upgrade batchmeans",
                     BM_API_VERSION, api->version);
        return NULL;
    }
    return api;
}

#ifdef __cplusplus
}
#endif

#endif
