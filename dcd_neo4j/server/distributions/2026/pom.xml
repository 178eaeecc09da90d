<?xml version="1.0" encoding="UTF-8"?>
<!-- GDS uses Neo4j's internals, so the two versions are pinned as a pair and resolved together.
     After any change, renew SHA256SUMS as docs/server.md describes. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>dcd-neo4j</groupId>
  <artifactId>local-server</artifactId>
  <version>2026</version>
  <packaging>pom</packaging>

  <properties>
    <neo4j.version>2026.01.4</neo4j.version>
    <gds.version>2.26.0</gds.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.neo4j</groupId>
      <artifactId>neo4j</artifactId>
      <version>${neo4j.version}</version>
    </dependency>
    <dependency>
      <groupId>org.neo4j.gds</groupId>
      <artifactId>proc</artifactId>
      <version>${gds.version}</version>
    </dependency>
    <dependency>
      <groupId>org.neo4j.gds</groupId>
      <artifactId>opengds-extension</artifactId>
      <version>${gds.version}</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.8.1</version>
        <configuration>
          <includeScope>runtime</includeScope>
          <!-- Some artifact names exist in both groups. -->
          <prependGroupId>true</prependGroupId>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
