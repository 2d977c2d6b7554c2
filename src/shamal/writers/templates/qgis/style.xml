{% from "parts.xml" import colours %}
<qgis version="3.22.0" styleCategories="Symbology">
{{ colours(legend, 1) }}
</qgis>
