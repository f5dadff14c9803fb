// japicmp takes a new element of an annotation for a new abstract method. One with a default breaks no use of the annotation.
for (type in jApiClasses) {
    type.methods.removeIf { method ->
        !method.oldMethod.present && method.newMethod.get().methodInfo2.getAttribute('AnnotationDefault') != null
    }
}
return jApiClasses
