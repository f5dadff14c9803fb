name: "Samovar"
description: "Keep values built from JPA entities warm and right, and cache any slow method"
artifact: "${project.groupId}:${project.artifactId}:${project.version}"
metadata:
  short-name: "samovar"
  keywords:
    - "cache"
    - "hibernate"
    - "jpa"
    - "invalidation"
    - "redis"
    - "stale-while-revalidate"
  categories:
    - "data"
  status: "preview"
  config:
    - "quarkus.samovar."
