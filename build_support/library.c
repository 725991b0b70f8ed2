/* The importer of the modules that are linked into this library. Importing the library puts it on
 * sys.meta_path, as a finder and a loader. A module is initialised only when it is imported.
 *
 * library.py writes contents.h, which defines LIBRARY_NAME, LIBRARY_INIT and EACH_MODULE.
 */
#include <Python.h>

#include "contents.h"

typedef PyObject *(*Initializer)(void);

#define DECLARATION(name, initializer) PyMODINIT_FUNC initializer(void);
EACH_MODULE(DECLARATION)

#define ROW(name, initializer) {name, initializer},
static const struct {
    const char *name;
    Initializer initializer;
} modules[] = {EACH_MODULE(ROW)};

static Initializer initializer_of(PyObject *name) {
    for (size_t i = 0; i < sizeof modules / sizeof *modules; i++)
        if (PyUnicode_Check(name) && PyUnicode_CompareWithASCIIString(name, modules[i].name) == 0)
            return modules[i].initializer;
    return NULL;
}

/* A module's spec is a copy of the library's, with its own name and this loader. */
static PyObject *find_spec(PyObject *library, PyObject *arguments, PyObject *keywords) {
    static char *parameters[] = {"fullname", "path", "target", NULL};
    PyObject *name, *unused;
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "U|OO", parameters, &name, &unused, &unused))
        return NULL;
    if (!initializer_of(name))
        Py_RETURN_NONE;
    PyObject *own = PyObject_GetAttrString(library, "__spec__");
    PyObject *origin = own ? PyObject_GetAttrString(own, "origin") : NULL;
    PyObject *spec = origin ? PyObject_CallMethod(own, "__class__", "OO", name, library) : NULL;
    if (spec && PyObject_SetAttrString(spec, "origin", origin) < 0)
        Py_CLEAR(spec);
    Py_XDECREF(origin);
    Py_XDECREF(own);
    return spec;
}

/* Cython's initializers only return a definition (PEP 489), which exec_module then runs. */
static PyObject *create_module(PyObject *library, PyObject *spec) {
    PyObject *name = PyObject_GetAttrString(spec, "name");
    if (!name)
        return NULL;
    Initializer initializer = initializer_of(name);
    PyObject *definition =
        initializer ? initializer() : PyErr_Format(PyExc_ImportError, "%R is not compiled", name);
    Py_DECREF(name);
    return definition ? PyModule_FromDefAndSpec((PyModuleDef *)definition, spec) : NULL;
}

static PyObject *exec_module(PyObject *library, PyObject *module) {
    PyModuleDef *definition = PyModule_GetDef(module);
    if (definition)
        PyModule_ExecDef(module, definition);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static int install(PyObject *library) {
    return PyList_Insert(PySys_GetObject("meta_path"), 0, library);
}

static PyMethodDef methods[] = {
    {"find_spec", (PyCFunction)(void (*)(void))find_spec, METH_VARARGS | METH_KEYWORDS},
    {"create_module", create_module, METH_O},
    {"exec_module", exec_module, METH_O},
    {NULL},
};
static PyModuleDef_Slot slots[] = {{Py_mod_exec, install}, {0}};
static PyModuleDef library_definition = {
    PyModuleDef_HEAD_INIT, .m_name = LIBRARY_NAME, .m_methods = methods, .m_slots = slots};

PyMODINIT_FUNC LIBRARY_INIT(void) { return PyModuleDef_Init(&library_definition); }
