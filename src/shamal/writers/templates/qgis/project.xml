{% from "parts.xml" import colours, options, reference, symbol %}
{% macro identity(layer, provider) %}
<id>{{ layer.id }}</id>
<datasource>{{ layer.source }}</datasource>
<layername>{{ layer.name }}</layername>
<resourceMetadata>
<language>{{ terms.language }}</language><type>dataset</type>
<title>{{ layer.name }}</title><abstract>{{ layer.about }}</abstract>
<license>{{ terms.licence }}</license><rights>{{ terms.sources }}</rights>
<constraints type="use">{{ terms.boundaries }}</constraints>
{% for line in terms.history %}
<history>{{ line }}</history>
{% endfor %}
{% if terms.period %}
<extent><temporal><period><start>{{ terms.period[0] }}T00:00:00Z</start><end>{{ terms.period[1] }}T00:00:00Z</end></period></temporal></extent>
{% endif %}
</resourceMetadata>
<srs>{{ reference(crs) }}</srs>
<provider encoding="UTF-8">{{ provider }}</provider>
{% endmacro %}
{% macro entry(layer, shown, expanded) %}
<layer-tree-layer id="{{ layer.id }}" name="{{ layer.name }}" source="{{ layer.source }}" checked="Qt::{{ 'Checked' if shown else 'Unchecked' }}" expanded="{{ expanded|int }}">
{% if layer.legend is defined %}
{# The first line of a raster's legend, which is left out, repeats its name in English. #}
<customproperties>{{ options({"legend/node-order": range(1, layer.legend.entries|length + 1)|join(",")}) }}</customproperties>
{% endif %}
</layer-tree-layer>
{% endmacro %}
{# Rasters hide each other, so a group shows one member at a time: at first, its `chosen`. #}
{% macro branch(group, shown, open) %}
<layer-tree-group name="{{ group.name }}" checked="Qt::{{ 'Checked' if shown else 'Unchecked' }}" expanded="{{ open|int }}" mutually-exclusive="1" mutually-exclusive-child="{{ group.chosen }}">
<customproperties>{{ options({"legend/title-style": "hidden"}) }}</customproperties>
{% for member in group.members %}
{% set chosen = loop.index0 == group.chosen %}
{{ branch(member, chosen, open and chosen) if member.members is defined else entry(member, chosen, chosen) }}
{% endfor %}
</layer-tree-group>
{% endmacro %}

<qgis version="3.22.0" projectname="{{ title }}">
<title>{{ title }}</title>
<projectCrs>{{ reference(crs) }}</projectCrs>
<layer-tree-group>
<layer-tree-group name="{{ places }}" checked="Qt::Checked" expanded="1">
<customproperties>{{ options({"legend/title-style": "hidden"}) }}</customproperties>
{% for layer in vectors %}
{{ entry(layer, layer.look.shown, true) }}
{% endfor %}
</layer-tree-group>
{{ entry(relief, true, false) }}
{{ branch(tree, true, true) }}
</layer-tree-group>
<mapcanvas name="theMapCanvas">
<extent><xmin>{{ view[0] }}</xmin><ymin>{{ view[1] }}</ymin><xmax>{{ view[2] }}</xmax><ymax>{{ view[3] }}</ymax></extent>
<destinationsrs>{{ reference(crs) }}</destinationsrs>
</mapcanvas>
<projectlayers>
{% for layer in vectors %}
<maplayer type="vector" labelsEnabled="1" hasScaleBasedVisibilityFlag="0">
{{ identity(layer, "ogr") }}
{% if layer.look.by %}
<renderer-v2 type="categorizedSymbol" attr="{{ layer.look.by }}">
<categories>
{% for value, label, _ in layer.look.categories %}
  <category value="{{ value }}" label="{{ label }}" symbol="{{ loop.index0 }}" render="true"/>
{% endfor %}
</categories>
<symbols>
{% for _, _, colour in layer.look.categories %}
{{ symbol(loop.index0, layer.look.kind, dict(layer.look.style, color=colour)) }}
{% endfor %}
</symbols>
</renderer-v2>
{% else %}
<renderer-v2 type="singleSymbol"><symbols>{{ symbol(0, layer.look.kind, layer.look.style) }}</symbols></renderer-v2>
{% endif %}
{% if layer.look.label %}
<labeling type="simple"><settings>
<text-style fieldName="{{ layer.look.label }}" isExpression="0" fontSize="8" fontSizeUnit="Point" textColor="31,41,51,255" textOpacity="1" fontWeight="50"{{ layer.look.font|xmlattr }}>
<text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.8"/>
</text-style>
{# QGIS numbers its placements: 6 is beside a point, 4 within a polygon, and 0 around its middle. #}
<placement placement="{{ 6 if layer.look.kind == 'marker' else 0 if layer.look.label == 'rank' else 4 }}" dist="{{ 1.5 if layer.look.kind == 'marker' else 0 }}" distUnits="MM" centroidInside="1" priority="{{ 10 - loop.index }}"/>
<rendering drawLabels="1" scaleVisibility="{{ (layer.look.labels_from > 0)|int }}" scaleMin="0" scaleMax="{{ layer.look.labels_from }}" obstacle="{{ (layer.look.kind == 'marker')|int }}"/>
</settings></labeling>
{% endif %}
<aliases>
{% for field, alias in layer.aliases.items() %}
  <alias field="{{ field }}" name="{{ alias }}"/>
{% endfor %}
</aliases>
<previewExpression>{{ layer.look.label or "" }}</previewExpression>
</maplayer>
{% endfor %}
<maplayer type="raster" hasScaleBasedVisibilityFlag="0">
{{ identity(relief, "gdal") }}
<pipe>
<rasterrenderer type="singlebandgray" grayBand="1" gradient="BlackToWhite" opacity="1" alphaBand="-1">
<contrastEnhancement><minValue>0</minValue><maxValue>255</maxValue><algorithm>NoEnhancement</algorithm></contrastEnhancement>
</rasterrenderer>
</pipe>
{# Mode 6 multiplies, so flat ground keeps the colour of the layer below. #}
<blendMode>6</blendMode>
</maplayer>
{% for layer in rasters %}
<maplayer type="raster" hasScaleBasedVisibilityFlag="0">
{{ identity(layer, "gdal") }}
{{ colours(layer.legend, layer.band) }}
</maplayer>
{% endfor %}
</projectlayers>
<properties>
<Paths><Absolute type="bool">false</Absolute></Paths>
<SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>
<Measure><Ellipsoid type="QString">EPSG:7030</Ellipsoid></Measure>
<Measurement><DistanceUnits type="QString">km</DistanceUnits><AreaUnits type="QString">km2</AreaUnits></Measurement>
</properties>
<projectMetadata><title>{{ title }}</title><abstract>{{ about }}</abstract><author>{{ source }}</author></projectMetadata>
{% include "layout.xml" %}

<ProjectViewSettings>
<DefaultViewExtent xmin="{{ view[0] }}" ymin="{{ view[1] }}" xmax="{{ view[2] }}" ymax="{{ view[3] }}">{{ reference(crs) }}</DefaultViewExtent>
</ProjectViewSettings>
</qgis>
