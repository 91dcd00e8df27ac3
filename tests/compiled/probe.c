/* Each function of batchmeans.h, for ctypes to call: so the header is tested against the table. */

#include <batchmeans.h>

static const bm_api *bm;

size_t load(void) { return (bm = bm_import()) ? bm->version : 0; }
const char *message(int code) { return bm->message(code); }
void *stream(PyObject *object) { return bm->stream(object); }
void *timed_stream(PyObject *object) { return bm->timed_stream(object); }

int push(bm_stream *s, double x) { return bm->push(s, x); }
int push_values(bm_stream *s, double *x, size_t n) { return bm->push_values(s, x, n); }
int push_rows(bm_stream *s, double *x, size_t n, size_t k) { return bm->push_rows(s, x, n, k); }
int count(bm_stream *s, uint64_t *n) { return bm->count(s, n); }
int is_precise(bm_stream *s, double width, double share, double level, double skip, int *precise) {
    return bm->is_precise(s, width, share, level, skip, precise);
}

int timed_push(bm_timed_stream *s, double t, double x) { return bm->timed_push(s, t, x); }
int timed_push_values(bm_timed_stream *s, double *t, double *x, size_t n) {
    return bm->timed_push_values(s, t, x, n);
}
int timed_push_rows(bm_timed_stream *s, double *t, double *x, size_t n, size_t k) {
    return bm->timed_push_rows(s, t, x, n, k);
}
int timed_duration(bm_timed_stream *s, double *length) { return bm->timed_duration(s, length); }
int timed_is_precise(bm_timed_stream *s, double width, double share, double level, double skip,
                     int *precise) {
    return bm->timed_is_precise(s, width, share, level, skip, precise);
}

int is_quantile_precise(bm_stream *s, double q, double width, double share, double level,
                        double skip, int *precise) {
    return bm->is_quantile_precise(s, q, width, share, level, skip, precise);
}
int timed_is_quantile_precise(bm_timed_stream *s, double q, double width, double share,
                              double level, double skip, int *precise) {
    return bm->timed_is_quantile_precise(s, q, width, share, level, skip, precise);
}

int push_each(bm_stream *s, double *x, size_t n) {
    int code = BM_OK;
    for (size_t i = 0; i < n && code == BM_OK; i++) code = bm->push(s, x[i]);
    return code;
}

const int codes[] = {BM_NOT_FINITE, BM_WRONG_SHAPE, BM_WRONG_TIME, BM_WRONG_ARGUMENT, BM_NEEDS_PYTHON,
                     BM_INTERNAL, BM_NO_MEMORY};
